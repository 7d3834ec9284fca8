//! Translation to the IR: one pass of the scheme in `statements`, which lays out control flow by
//! backpatching and has the checked expressions emitted where they stand.
//!
//! An ordinal in transit is an `i64`, and an array, a record or a closure is its address.

mod calls;
mod expressions;
mod memory;
mod routines;
mod statements;

use std::collections::HashMap;

use lindworm_ir::flow::{MethodTable, Nesting};
use lindworm_ir::{Builder, Linkage, Module, Signature, Symbol, Type, Value};
use lindworm_sdt::grammar::{Grammar, Tree};
use lindworm_sema::{Hierarchy, TypeId};

use crate::program::{Body, Program};
use crate::run::Stop;
use crate::types::{BOOLEAN, CHAR, REAL};
use crate::{Access, Failure, Fault, Language, Options, Span};
use memory::Storage;
use routines::Activation;

/// The module, and what must be set up before it runs.
pub struct Translation {
    pub module: Module,
    /// The size and the reference offsets of each of the collector's types, which count from 1.
    pub descriptors: Vec<(usize, Vec<usize>)>,
    /// How many names are in dynamic scope.
    pub names: u32,
    pub texts: Vec<Vec<u8>>,
}

/// What all the functions of a program share.
struct Unit<'p> {
    program: &'p Program,
    options: &'p Options,
    nesting: Nesting,
    module: Module,
    hierarchy: Hierarchy<usize>,
    storage: Storage,
    /// By routine.
    symbols: Vec<Symbol>,
    /// By class.
    tables: Vec<Symbol>,
    descriptors: Vec<(usize, Vec<usize>)>,
    /// By type, and by whether it stands for the objects of a class and not for references to them.
    described: HashMap<(TypeId, bool), u32>,
    faults: Vec<Fault>,
}

struct Translator<'p> {
    unit: Unit<'p>,
    b: Builder,
    here: Activation,
}

pub fn translate(
    program: &Program,
    options: &Options,
    language: Language,
    grammar: &Grammar,
    tree: &Tree,
) -> Result<Translation, Failure> {
    let mut b = Builder::new(Signature::default());
    let mut t = Translator { unit: Unit::new(program, options)?, here: Activation::new(&mut b), b };
    for (id, routine) in program.routines.iter().enumerate() {
        if matches!(routine.body, Body::Empty | Body::Abstract) {
            t.begin_routine(id);
            if routine.body == Body::Abstract {
                t.stop(Stop::Abstract, &routine.span);
            }
            t.end_routine();
        }
    }
    statements::define(grammar, language)?.depth_first(tree, &mut t, |terminal, _| terminal)?;
    let Unit { module, descriptors, storage, faults, .. } = t.unit;
    if !faults.is_empty() {
        return Err(Failure::Faults(faults));
    }
    Ok(Translation {
        module,
        descriptors,
        names: storage.dynamic.len() as u32,
        texts: program.texts.clone(),
    })
}

impl<'p> Unit<'p> {
    fn new(program: &'p Program, options: &'p Options) -> Result<Self, Failure> {
        let nesting =
            if options.access == Access::Links { Nesting::Links } else { Nesting::Display };
        let (mut module, hierarchy) = (Module::new(), program.tables.hierarchy());
        let mut symbols = vec![module.declare("main")];
        symbols.extend(
            program.routines[1..].iter().map(|routine| module.declare_unique(&routine.name)),
        );
        let globals = module.declare("globals");
        module[globals].set_linkage(Linkage::Internal);
        let mut tables = Vec::new();
        for id in program.classes.iter().filter_map(|class| class.id) {
            let methods: Vec<_> =
                program.tables.method_table(id).iter().map(|&id| symbols[id]).collect();
            let table = module.declare_unique("class");
            module.define(table, MethodTable::data(hierarchy.interval(id).start, &methods))?;
            tables.push(table);
        }
        Ok(Self {
            program,
            options,
            nesting,
            module,
            hierarchy,
            storage: Storage::new(program, options, nesting),
            symbols,
            tables,
            descriptors: Vec::new(),
            described: HashMap::new(),
            faults: Vec::new(),
        })
    }

    /// The type of a value in transit.
    fn transit(&self, ty: TypeId) -> Type {
        match self.program.types.bounds(ty) {
            Some(_) => Type::I64,
            None if ty == REAL => Type::F64,
            None => Type::PTR,
        }
    }

    /// The type of a value in a variable.
    fn stored(&self, ty: TypeId) -> Type {
        match (self.program.types.base(ty), self.transit(ty)) {
            (BOOLEAN | CHAR, _) => Type::I8,
            (_, Type::I64) => Type::I32,
            (_, other) => other,
        }
    }
}

impl Translator<'_> {
    /// The address of a symbol that the loader binds, or of the globals.
    fn external(&mut self, name: &str) -> Value {
        self.b.constant(self.unit.module.declare(name))
    }

    /// Calls a function that the loader binds, with the datum `context` as its first argument.
    fn call_external(
        &mut self,
        name: &str,
        context: &str,
        arguments: &[Value],
        result: Option<Type>,
    ) -> Option<Value> {
        let (callee, arguments) =
            (self.external(name), [&[self.external(context)], arguments].concat());
        let signature = Signature::new(arguments.iter().map(|&argument| self.b.type_of(argument)));
        self.b.call(result.into_iter().fold(signature, Signature::returns), callee, &arguments)
    }

    fn number(&mut self, value: i64) -> Value {
        self.b.constant(value)
    }

    /// Ends the block by stopping the program.
    fn stop(&mut self, reason: Stop, span: &Span) {
        let arguments = [self.number(span.start as i64), self.b.constant(reason as i32)];
        self.call_external("host_stop", "host", &arguments, None);
        self.b.unreachable();
    }

    /// Stops the program unless an integer or a pointer is not 0.
    fn require(&mut self, condition: Value, reason: Stop, span: &Span) {
        let (failure, success) = (self.b.block(), self.b.block());
        self.b.branch(condition, success, failure);
        self.b.switch_to(failure);
        self.stop(reason, span);
        self.b.switch_to(success);
    }
}
