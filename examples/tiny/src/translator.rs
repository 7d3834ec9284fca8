//! What the parser's actions work on: the scopes, and the function that is being built.

use lindworm_ir::{Builder, Data, Error, Module, Signature, Type, Value, Var};
use lindworm_sema::{Interner, Scopes};

pub struct Translator {
    pub b: Builder,
    pub scopes: Scopes<Var>,
    names: Interner,
    module: Module,
}

impl Translator {
    pub fn new() -> Self {
        let b = Builder::new(Signature::default().returns(Type::I32));
        Self { b, scopes: Scopes::new(), names: Interner::new(), module: Module::new() }
    }

    pub fn declare(&mut self, name: &str, value: Value) -> Result<(), String> {
        let var = self.b.variable(Type::I64);
        self.b.assign(var, value);
        let declared = self.scopes.declare(self.names.intern(name), var);
        declared.map_err(|_| format!("`{name}` is already declared in this block"))
    }

    pub fn look_up(&mut self, name: &str) -> Result<Var, String> {
        let var = self.scopes.lookup(self.names.intern(name));
        var.copied().ok_or_else(|| format!("`{name}` is not declared"))
    }

    /// Calls the C library's `printf`.
    pub fn print(&mut self, value: Value) {
        let printf = self.b.constant(self.module.declare("printf"));
        let format = self.b.constant(self.module.declare("format"));
        let signature = Signature::new([Type::PTR, Type::I64]).variadic(true);
        self.b.call(signature, printf, &[format, value]);
    }

    pub fn finish(mut self) -> Result<Module, Error> {
        let status = self.b.constant(0i32);
        self.b.ret(Some(status));
        let (main, format) = (self.module.declare("main"), self.module.declare("format"));
        self.module.define(format, Data::new(*b"%ld\n\0").read_only(true))?;
        self.module.define(main, self.b.finish())?;
        Ok(self.module)
    }
}
