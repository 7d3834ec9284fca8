//! Functions and static objects: linkage, merged declarations, and the finished module (6.2.2, 6.9).

use hashbrown::HashMap;
use lindworm_ir::{self as ir, Address, Constant, Data, Definition, Linkage};
use lindworm_sema::Symbol;

use super::Checker;
use super::attribute::{Attributes, GNU_INLINE, HIDDEN, USED, VISIBLE, WEAK};
use super::declarator::Declared;
use super::specifiers::Specifiers;
use crate::arena::{Arena, Id};
use crate::source::Loc;
use crate::types::{Length, Ty, VOLATILE};
use crate::{limits, words};

pub(super) type GlobalId = Id<Global>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    External,
    Internal,
    /// A static variable in a block.
    Block,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Declared,
    Tentative,
    Defined,
}

#[derive(Clone, Copy)]
pub(super) struct Global {
    pub(super) name: Symbol,
    pub(super) ty: Ty,
    /// Its definition, or else its first declaration.
    pub(super) loc: Loc,
    pub(super) reach: Reach,
    pub(super) state: State,
    pub(super) attributes: Attributes,
    pub(super) inline: bool,
    /// Whether a definition here is the external one, and not only for inlining (6.7.4).
    exported: bool,
    thread_local: bool,
    asm_label: Option<Symbol>,
    /// Made on first use, so that the module lists nothing that headers only declare.
    symbol: Option<ir::Symbol>,
    /// How often it is named other than to be called.
    pub(super) escapes: u32,
}

#[derive(Default)]
pub(super) struct Globals {
    pub(super) all: Arena<Global>,
    pub(super) linked: HashMap<Symbol, GlobalId>,
    /// The global behind each symbol of the module.
    by_symbol: Vec<Option<GlobalId>>,
    pub(super) weak_names: Vec<Symbol>,
    /// The stack of `#pragma GCC visibility`: whether each entry hides.
    pub(super) visibility: Vec<bool>,
    /// The functions that hold `asm` statements, which is an error only if they are needed.
    pub(super) with_asm: Vec<(ir::Symbol, Loc)>,
    /// How each function that was defined without a prototype takes its arguments.
    pub(super) old_style: HashMap<GlobalId, Box<[Ty]>>,
    /// Where `inline` functions with external linkage use what is private to this file.
    private_uses: Vec<(GlobalId, Loc)>,
}

pub(super) const NO_ASM: &str = "inline assembly (`asm`) is not supported";

impl Globals {
    pub(super) fn behind(&self, symbol: ir::Symbol) -> Option<GlobalId> {
        self.by_symbol.get(symbol.index()).copied().flatten()
    }
}

impl Checker<'_, '_> {
    pub(super) fn declare_global(
        &mut self,
        name: Symbol,
        specifiers: &Specifiers,
        declared: &Declared,
        defines: bool,
    ) -> GlobalId {
        let Declared { ty, loc, mut attributes, asm_label, .. } = *declared;
        let (is_static, is_extern) = (specifiers.is(words::STATIC), specifiers.is(words::EXTERN));
        let (is_function, in_block) = (self.types.is_function(ty), !self.at_file_scope());
        if let Some(&hides) =
            self.globals.visibility.last().filter(|_| !attributes.has(HIDDEN | VISIBLE))
        {
            attributes.flags |= if hides { HIDDEN } else { VISIBLE };
        }
        let options = self.session.options;
        if specifiers.inline && (options.gnu89_inline || options.standard.year < 1999) {
            attributes.flags |= GNU_INLINE;
        }
        let exported = match attributes.has(GNU_INLINE) {
            true => !(specifiers.inline && is_extern),
            false => !in_block && (is_extern || !specifiers.inline),
        };
        let new = Global {
            name,
            ty,
            loc,
            reach: match (is_static, in_block) {
                (false, _) => Reach::External,
                (true, false) => Reach::Internal,
                (true, true) => Reach::Block,
            },
            state: match () {
                () if defines => State::Defined,
                () if is_function || is_extern => State::Declared,
                () => State::Tentative,
            },
            attributes,
            inline: specifiers.inline,
            exported,
            thread_local: specifiers.thread_local,
            asm_label,
            symbol: None,
            escapes: 0,
        };
        if new.reach == Reach::Block {
            if !self.types.is_read_only(ty) {
                self.note_private_use(loc);
            }
            return self.globals.all.add(new);
        }
        if (specifiers.inline || specifiers.noreturn)
            && !options.freestanding
            && self.session.names.bytes(name) == b"main"
        {
            self.session.pedantic(loc, "`main` cannot be `inline` or `_Noreturn`");
        }
        if let Some(&id) = self.globals.linked.get(&name) {
            self.merge_global(id, new, is_extern || is_function);
            return id;
        }
        let id = self.globals.all.add(new);
        self.globals.linked.insert(name, id);
        id
    }

    /// Every file's copy of an inline definition must mean the same (6.7.4). Whether the open
    /// function is one is known only at the end.
    #[inline]
    pub(super) fn note_private_use(&mut self, loc: Loc) {
        if let Some(id) = self.function.as_ref().map(|function| function.global)
            && let Global { inline: true, exported: false, reach: Reach::External, .. } =
                self.globals.all[id]
        {
            self.globals.private_uses.push((id, loc));
        }
    }

    /// Whether a prototype agrees with any old-style definition before it (6.7.6.3).
    fn fits_old_style(&self, id: GlobalId, ty: Ty) -> bool {
        let prototype = self.types.as_function(ty).filter(|function| function.prototyped);
        self.globals.old_style.get(&id).zip(prototype).is_none_or(|(passed, prototype)| {
            passed.len() == prototype.params.len()
                && passed.iter().zip(&prototype.params).all(|(&a, &b)| self.types.compatible(a, b))
        })
    }

    fn merge_global(&mut self, id: GlobalId, new: Global, inherits_linkage: bool) {
        let mut old = self.globals.all[id];
        let is_gnu_inline = old.attributes.has(GNU_INLINE) || new.attributes.has(GNU_INLINE);
        let replaces_inline = old.inline && !old.exported && new.exported && is_gnu_inline;
        let problem = if !self.types.compatible(old.ty, new.ty) {
            format!("is declared as {}, but was {}", self.show(new.ty), self.show(old.ty))
        } else if !self.fits_old_style(id, new.ty) {
            "has a prototype that does not match its definition".to_owned()
        } else if old.reach != new.reach && !(inherits_linkage && new.reach == Reach::External) {
            "is declared both with and without `static`".to_owned()
        } else if old.thread_local != new.thread_local {
            "is declared both with and without `_Thread_local`".to_owned()
        } else if old.state == State::Defined && new.state == State::Defined && !replaces_inline {
            "is already defined".to_owned()
        } else if new.asm_label.is_some_and(|label| label != old.asm_label.unwrap_or(old.name))
            && (old.symbol.is_some() || old.asm_label.is_some())
        {
            "cannot be renamed with `asm` any more".to_owned()
        } else {
            if let Some(symbol) = old.symbol.filter(|_| new.state == State::Defined) {
                self.module[symbol].take_definition();
            }
            old.ty = if old.ty.is_error() { new.ty } else { self.types.composite(old.ty, new.ty) };
            old.attributes.merge(new.attributes);
            self.globals.all[id] = Global {
                loc: if new.state > old.state { new.loc } else { old.loc },
                state: old.state.max(new.state),
                inline: old.inline || new.inline,
                // Under gcc's old rules, the definition decides.
                exported: match is_gnu_inline {
                    true if new.state == State::Defined => new.exported,
                    true => old.exported || (new.exported && new.inline),
                    false => old.exported || new.exported,
                },
                asm_label: old.asm_label.or(new.asm_label),
                ..old
            };
            return;
        };
        self.redeclared(new.name, &problem, new.loc, old.loc);
    }

    pub(super) fn symbol_of(&mut self, id: GlobalId) -> ir::Symbol {
        let global = &mut self.globals.all[id];
        if let Some(symbol) = global.symbol {
            return symbol;
        }
        let name = self.session.text(global.asm_label.unwrap_or(global.name));
        let is_private = global.reach == Reach::Block && global.asm_label.is_none();
        let symbol =
            if is_private { self.module.declare_unique(&name) } else { self.module.declare(&name) };
        self.module[symbol].set_thread_local(global.thread_local);
        global.symbol = Some(symbol);
        let by_symbol = &mut self.globals.by_symbol;
        by_symbol.resize(by_symbol.len().max(symbol.index() + 1), None);
        by_symbol[symbol.index()].get_or_insert(id);
        symbol
    }

    pub(super) fn define(
        &mut self,
        symbol: ir::Symbol,
        definition: impl Into<Definition>,
        loc: Loc,
    ) {
        let definition = definition.into();
        if matches!(&definition, Definition::Data(data) if data.size() > limits::STATIC_BYTES) {
            self.session.error(
                loc,
                format!("a static object cannot be larger than {} bytes", limits::STATIC_BYTES),
            );
        } else if self.module.define(symbol, definition).is_err() && self.session.errors == 0 {
            self.session.error(
                loc,
                format!("the symbol `{}` is already defined", self.module[symbol].name()),
            );
        }
    }

    /// Gives data the properties of an object of type `ty`.
    pub(super) fn as_object(&self, data: Data, ty: Ty, align: u64) -> Data {
        let read_only = ty.has(crate::types::CONST) && !ty.has(VOLATILE);
        data.aligned(self.types.object_align(ty).max(align)).read_only(read_only)
    }

    /// Ends the translation unit. Gives the module unless there has been an error.
    pub(crate) fn finish(mut self) -> Option<ir::Module> {
        for name in std::mem::take(&mut self.globals.weak_names) {
            if let Some(&id) = self.globals.linked.get(&name) {
                self.globals.all[id].attributes.flags |= WEAK;
            }
        }
        let ids: Vec<GlobalId> = self.globals.all.ids().collect();
        ids.iter().for_each(|&id| self.define_late(id));
        ids.iter().for_each(|&id| self.set_properties(id));
        for &(function, loc) in &self.globals.private_uses {
            if !self.globals.all[function].exported {
                self.session.pedantic(
                    loc,
                    "an `inline` function that is not `static` cannot use a `static` name",
                );
            }
        }
        let needed = self.prune();
        for (_, loc) in std::mem::take(&mut self.globals.with_asm)
            .into_iter()
            .filter(|(s, _)| needed[s.index()])
        {
            self.session.error(loc, NO_ASM);
        }
        for global in self.globals.all.all() {
            if global.reach == Reach::Internal
                && global.state == State::Declared
                && global.symbol.is_some_and(|s| needed[s.index()])
            {
                let message = format!(
                    "static function {} is used but never defined",
                    self.session.quote(global.name)
                );
                self.session.permissible(global.loc, message);
            }
        }
        (self.session.errors == 0).then_some(self.module)
    }

    /// Defines an alias, or an object that never got an initialiser.
    fn define_late(&mut self, id: GlobalId) {
        let Global { mut ty, loc, state, attributes, reach, .. } = self.globals.all[id];
        if let Some(name) = attributes.alias {
            let target = self.globals.linked.get(&name).copied().filter(|&target| {
                self.globals.all[target].state != State::Declared
                    && self.globals.all[target].attributes.alias.is_none()
            });
            let Some(target) = target else {
                return self.session.error(
                    loc,
                    format!("the alias's target {} is not defined here", self.session.quote(name)),
                );
            };
            self.globals.all[target].exported = true;
            (self.globals.all[id].state, self.globals.all[id].exported) = (State::Defined, true);
            let (symbol, target) = (self.symbol_of(id), self.symbol_of(target));
            return self.define(symbol, Definition::Alias(target), loc);
        }
        if state != State::Tentative {
            return;
        }
        if let Some((element, Length::Unknown)) =
            self.types.as_array(ty).filter(|_| reach != Reach::Block)
        {
            self.session.warning(loc, "the array is assumed to have one element");
            ty = self.types.array(element, Length::Fixed(1));
        }
        let Some(size) = self.types.size(ty) else { return self.incomplete_object(ty, loc) };
        if self.session.options.common && reach == Reach::External {
            self.globals.all[id].attributes.flags |= WEAK;
        }
        let symbol = self.symbol_of(id);
        self.define(symbol, self.as_object(Data::zeroed(size), ty, attributes.alignment()), loc);
    }

    fn set_properties(&mut self, id: GlobalId) {
        let Global {
            symbol: Some(symbol), reach, attributes, inline, exported, escapes, loc, ..
        } = self.globals.all[id]
        else {
            return;
        };
        let data = &mut self.module[symbol];
        let only_for_inlining =
            reach == Reach::External && inline && !exported && !attributes.has(WEAK);
        // Every translation unit must see one address, that of the external definition.
        if only_for_inlining && escapes > 0 {
            data.take_definition();
        }
        let is_defined = data.definition().is_some();
        if is_defined && (reach != Reach::External || only_for_inlining) {
            data.set_linkage(Linkage::Internal);
        } else if attributes.has(WEAK) {
            data.set_linkage(Linkage::Weak);
        }
        let hidden_by_default =
            self.session.options.hidden && is_defined && !attributes.has(VISIBLE);
        data.set_hidden(
            data.linkage() != Linkage::Internal && (attributes.has(HIDDEN) || hidden_by_default),
        );
        data.set_kept(is_defined && attributes.has(USED));
        if attributes.has(WEAK) && reach != Reach::External {
            self.session.error(loc, "only a name with external linkage can be `weak`");
        }
        if let Some(function) = data.function_mut() {
            attributes
                .for_function()
                .chain(inline.then_some(ir::Attribute::Inline))
                .for_each(|a| function.add_attribute(a));
            attributes
                .constructor
                .into_iter()
                .for_each(|priority| self.module.add_constructor(priority, symbol));
            attributes
                .destructor
                .into_iter()
                .for_each(|priority| self.module.add_destructor(priority, symbol));
        }
    }

    /// Drops the internal definitions that nothing needs. Gives whether each symbol is needed.
    fn prune(&mut self) -> Vec<bool> {
        let module = &mut self.module;
        let is_root = |data: &ir::SymbolData| {
            data.definition().is_some() && (data.linkage() != Linkage::Internal || data.is_kept())
        };
        let mut stack: Vec<ir::Symbol> =
            module.symbols().filter(|&symbol| is_root(&module[symbol])).collect();
        stack.extend(module.constructors().iter().chain(module.destructors()).map(|entry| entry.1));
        let mut needed = vec![false; module.symbols().len()];
        while let Some(symbol) = stack.pop() {
            if std::mem::replace(&mut needed[symbol.index()], true) {
                continue;
            }
            match module[symbol].definition() {
                Some(Definition::Function(function)) => {
                    stack.extend(function.constants().iter().filter_map(|constant| {
                        if let Constant::Symbol(symbol, _) = *constant {
                            Some(symbol)
                        } else {
                            None
                        }
                    }))
                }
                Some(Definition::Data(data)) => {
                    stack.extend(data.addresses().iter().filter_map(|entry| match entry.1 {
                        Address::Symbol(symbol, _) | Address::Label(symbol, _) => Some(symbol),
                        _ => None,
                    }))
                }
                Some(&Definition::Alias(target)) => stack.push(target),
                _ => {}
            }
        }
        for symbol in module.symbols().filter(|symbol| !needed[symbol.index()]) {
            module[symbol].set_linkage(Linkage::External).set_hidden(false).take_definition();
        }
        needed
    }
}
