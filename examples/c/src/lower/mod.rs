//! From the typed tree of a function to the IR. The tree has been checked, so nothing here fails.

mod expression;
mod place;
mod statement;

use hashbrown::HashMap;
use lindworm_ir::{self as ir, Block, Builder, Constant, Signature, Value, Var};
use lindworm_sema::Symbol;

use crate::session::Session;
use crate::source::Loc;
use crate::tree::{Definition, ExprId, Local, Tree};
use crate::types::{Ty, Types, VOLATILE};

/// Where a local lives.
#[derive(Clone, Copy)]
enum Home {
    Variable(Var),
    Memory(Value),
}

/// What lowering needs from the rest of the translation unit.
pub(crate) struct Unit<'a> {
    pub(crate) session: &'a Session<'a>,
    pub(crate) types: &'a Types,
    pub(crate) tree: &'a Tree,
    pub(crate) module: &'a mut ir::Module,
    pub(crate) files: &'a mut HashMap<Symbol, ir::File>,
    pub(crate) strict_aliasing: bool,
    pub(crate) wrapping: bool,
}

struct Lowerer<'a> {
    unit: Unit<'a>,
    types: &'a Types,
    tree: &'a Tree,
    builder: Builder,
    /// Each is made on first use.
    homes: Vec<Option<Home>>,
    blocks: Vec<Option<Block>>,
    /// The variable that the last computation of a temporary defined.
    fresh: Option<Value>,
    /// The operators of the flat chains being walked.
    spine: Vec<ExprId>,
    /// The right operands of `&&` and `||` that are waiting: each with its block and its targets.
    waiting: Vec<(ExprId, Block, Block, Block)>,
    indirect_edges: usize,
    /// The operand and the block of the indirect jump that all further ones go through.
    shared_jump: Option<(Var, Block)>,
}

pub(crate) fn function(unit: Unit, definition: &Definition) -> ir::Function {
    let (types, tree) = (unit.types, unit.tree);
    let passed = definition.params.iter().map(|&(_, passed)| passed);
    let signature = signature(types, passed, definition.result, definition.variadic);
    let mut lowerer = Lowerer {
        unit,
        types,
        tree,
        builder: Builder::new(signature),
        homes: vec![None; tree.locals.all().len()],
        blocks: vec![None; tree.labels.all().len()],
        fresh: None,
        spine: Vec::new(),
        waiting: Vec::new(),
        indirect_edges: 0,
        shared_jump: None,
    };
    lowerer.prologue(definition);
    lowerer.statement(definition.body);
    if lowerer.builder.current().is_some() {
        // Only using the result is undefined, and `main` must give 0.
        lowerer.locate(definition.end);
        lowerer.return_zero();
    }
    lowerer.builder.finish()
}

fn signature(
    types: &Types,
    params: impl Iterator<Item = Ty>,
    result: Ty,
    variadic: bool,
) -> Signature {
    let signature = Signature::new(params.map(|param| types.passed_as(param))).variadic(variadic);
    if result.is_void() { signature } else { signature.returns(types.passed_as(result)) }
}

impl Lowerer<'_> {
    fn prologue(&mut self, definition: &Definition) {
        let location = self.locate(definition.loc);
        self.builder.function_mut().set_location(location);
        if self.tree.calls_setjmp {
            self.builder.function_mut().add_attribute(ir::Attribute::CallsReturnsTwice);
        }
        for &label in &self.tree.addressed_labels {
            let block = self.block_of(label);
            self.builder.function_mut().add_label(block);
        }
        for (number, &(id, passed)) in definition.params.iter().enumerate() {
            let (local, param) = (&self.tree.locals[id], self.builder.param(number));
            if !self.types.is_scalar(local.ty) {
                self.homes[id.index()] = Some(Home::Memory(param.into()));
            } else if self.fits_variable(local) && passed == local.ty.bare() {
                self.name(param, local);
                self.homes[id.index()] = Some(Home::Variable(param));
            } else {
                let (value, place) =
                    (self.convert(param.into(), passed, local.ty), self.local_place(id));
                self.store(place, local.ty, value);
            }
        }
    }

    fn return_zero(&mut self) {
        let result = self.builder.function().signature().result().cloned();
        let value = result.map(|result| match result.layout() {
            Some(layout) => self.builder.slot(layout.size(), layout.align()),
            None => self.builder.constant(Constant::from_bits(result.ty(), 0)),
        });
        self.builder.ret(value);
    }

    fn fits_variable(&self, local: &Local) -> bool {
        let must_survive_longjmp = self.tree.calls_setjmp;
        self.types.is_scalar(local.ty)
            && !local.address_taken
            && !local.ty.has(VOLATILE)
            && !must_survive_longjmp
    }

    fn name(&mut self, variable: Var, local: &Local) {
        if let Some(name) = local.name.filter(|_| self.unit.session.options.name_variables) {
            self.builder.function_mut().set_var_name(variable, &self.unit.session.text(name));
        }
    }

    /// Gives what is emitted next a source line. Columns would not survive `-E`.
    #[inline]
    fn locate(&mut self, loc: Loc) -> ir::Location {
        let Unit { session, module, files, .. } = &mut self.unit;
        if !session.options.debug {
            return ir::Location::default();
        }
        let position = session.sources.position(loc);
        let file = *files
            .entry(position.file)
            .or_insert_with(|| module.add_file(&session.text(position.file)));
        let location = ir::Location::new(file, position.line as u32, 0);
        self.builder.set_location(location);
        location
    }
}
