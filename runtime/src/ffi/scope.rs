//! The C ABI of dynamic scope.

use std::ffi::c_void;
use std::ptr::{self, NonNull};

use super::status;
use crate::{Access, DynamicScope, ErrorKind};

/// `lw_scope`: names bound to the addresses of variables.
pub type Scope = DynamicScope<NonNull<c_void>>;

/// [`DynamicScope::new`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_create(access: u32, names: u32) -> Option<Box<Scope>> {
    Scope::new(*[Access::Deep, Access::Shallow].get(access as usize)?, names).ok().map(Box::new)
}

/// Drops a scope.
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_destroy(scope: Option<Box<Scope>>) {
    drop(scope);
}

/// [`DynamicScope::bind`]. A null address is refused.
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_bind(scope: &mut Scope, name: u32, address: *mut c_void) -> u32 {
    let refusal = ErrorKind::InvalidArgument as u32;
    NonNull::new(address).map_or(refusal, |address| status(scope.bind(name, address)))
}

/// [`DynamicScope::lookup`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_lookup(scope: &Scope, name: u32) -> *mut c_void {
    scope.lookup(name).map_or(ptr::null_mut(), |address| address.as_ptr())
}

/// [`DynamicScope::depth`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_depth(scope: &Scope) -> usize {
    scope.depth()
}

/// [`DynamicScope::unwind`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_unwind(scope: &mut Scope, depth: usize) {
    scope.unwind(depth);
}

/// Under shallow access, a table of each name's address that never moves. Otherwise null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_scope_cells(scope: &Scope) -> *const *mut c_void {
    scope.cells().map_or(ptr::null(), |cells| cells.cast())
}
