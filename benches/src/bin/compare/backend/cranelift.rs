//! Cranelift, set up for its fastest code and its least checking.

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable, Flags};
use cranelift_module::{FuncId, FuncOrDataId, Linkage, Module as _, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use lindworm_benches::Result;
use lindworm_benches::measure::seconds;
use lindworm_ir::{Module, Op, Symbol};

use super::translate::{is_expressible, translate};

/// The functions of a module that Cranelift can express, in its form.
pub struct Unit {
    /// Each symbol's name, whether it is code, and its linkage.
    declarations: Vec<(String, bool, Linkage)>,
    functions: Vec<(Symbol, FuncId, Function)>,
}

impl Unit {
    pub fn new(module: &Module) -> Result<Self> {
        let mut is_code: Vec<bool> =
            module.symbols().map(|symbol| module[symbol].function().is_some()).collect();
        for (_, function) in module.functions() {
            for call in function
                .blocks()
                .flat_map(|id| function[id].insts())
                .filter(|inst| inst.op() == Op::Call)
            {
                if let Some(lindworm_ir::Constant::Symbol(callee, _)) =
                    function.constant(call.args()[0])
                {
                    is_code[callee.index()] = true;
                }
            }
        }
        let linkage = |symbol: Symbol| match module[symbol]
            .function()
            .filter(|function| is_expressible(module, function))
        {
            None => Linkage::Import,
            Some(_) if module[symbol].linkage() == lindworm_ir::Linkage::Internal => {
                Linkage::Hidden
            }
            Some(_) => Linkage::Export,
        };
        let declarations = module
            .symbols()
            .map(|symbol| {
                (module[symbol].name().to_owned(), is_code[symbol.index()], linkage(symbol))
            })
            .collect();
        let mut unit = Self { declarations, functions: Vec::new() };
        let (mut object, ids) = unit.declare()?;
        for (symbol, function) in
            module.functions().filter(|(_, function)| is_expressible(module, function))
        {
            if let FuncOrDataId::Func(id) = ids[symbol.index()] {
                unit.functions.push((symbol, id, translate(module, function, &mut object, &ids)));
            }
        }
        Ok(unit)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.functions.iter().map(|function| function.0)
    }

    fn declare(&self) -> Result<(ObjectModule, Vec<FuncOrDataId>)> {
        let mut flags = settings::builder();
        for (name, value) in
            [("opt_level", "speed"), ("enable_verifier", "false"), ("is_pic", "true")]
        {
            flags.set(name, value)?;
        }
        let isa = cranelift_native::builder()?.finish(Flags::new(flags))?;
        let mut object =
            ObjectModule::new(ObjectBuilder::new(isa, "unit", default_libcall_names())?);
        let mut ids = Vec::new();
        for (name, is_code, linkage) in &self.declarations {
            ids.push(match is_code {
                true => FuncOrDataId::Func(object.declare_function(
                    name,
                    *linkage,
                    &Signature::new(CallConv::SystemV),
                )?),
                false => FuncOrDataId::Data(object.declare_data(name, *linkage, true, false)?),
            });
        }
        Ok((object, ids))
    }

    /// Leaves the object in `result`, and gives the seconds that compiling its functions took.
    pub fn compile(&self, result: &mut Result<Vec<u8>>) -> f64 {
        let mut time = 0.0;
        *result = self.declare().and_then(|(mut object, _)| {
            let mut context = Context::new();
            for (_, id, function) in &self.functions {
                context.clear();
                context.func.clone_from(function);
                let mut defined = Ok(());
                time += seconds(|| defined = object.define_function(*id, &mut context));
                defined?;
            }
            Ok(object.finish().emit()?)
        });
        time
    }
}
