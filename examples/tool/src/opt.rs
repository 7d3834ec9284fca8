//! `lindworm opt`: reads IR text, runs passes, and prints, draws or interprets the result.

use std::path::PathBuf;

use clap::ValueEnum;
use lindworm_ir::view::{View, render};
use lindworm_ir::{Constant, Extent, Fault, Interpreter, Module, Type, number_values, ssa};
use lindworm_opt::{Level, Pass, Pipeline};

use crate::files::{self, Input, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// The IR text, or - for standard input
    #[arg(required_unless_present = "list")]
    file: Option<PathBuf>,
    /// List the passes
    #[arg(long, exclusive = true)]
    list: bool,
    /// First number values over extended blocks, without SSA
    #[arg(long)]
    local: bool,
    /// Run the ready pipeline for a level, from 1 to 3
    #[arg(short = 'O', value_parser = clap::value_parser!(u8).range(1..=3))]
    level: Option<u8>,
    /// Then run these passes, separated by commas
    #[arg(short, long, value_delimiter = ',')]
    passes: Vec<Pass>,
    /// Convert the result into or out of SSA form. Passes leave it in that form
    #[arg(long)]
    ssa: Option<Conversion>,
    /// Show each function in another form
    #[arg(long)]
    view: Option<Form>,
    /// Interpret a function with these arguments. It may call putchar, puts, malloc and free
    #[arg(long, num_args = 1.., value_names = ["FUNCTION", "ARGUMENT"], allow_negative_numbers = true, conflicts_with_all = ["view", "output"])]
    run: Vec<String>,
    /// Write to this file
    #[arg(short, long)]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Conversion {
    Into,
    Out,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    Quadruples,
    Triples,
    IndirectTriples,
    Postfix,
    Trees,
    Dags,
    /// The DAGs, for Graphviz
    DagsDot,
    /// The flow graph, for Graphviz
    Dot,
}

pub fn run(arguments: &Arguments) -> Result {
    let Some(path) = &arguments.file else {
        return files::print(
            Pass::all()
                .map(|pass| format!("{pass:16} {}\n", pass.description()))
                .collect::<String>(),
        );
    };
    let input = Input::load(path)?;
    let mut module: Module = input
        .text
        .parse()
        .map_err(|error: lindworm_ir::Error| input.error(&error, error.span()))?;
    transform(&mut module, arguments).map_err(|error| input.error(error, None))?;
    if let [name, values @ ..] = &arguments.run[..] {
        return interpret(&module, name, values).map_err(|error| input.error(error, None));
    }
    let text = arguments.view.map_or_else(|| module.to_string(), |form| show(&module, form));
    match &arguments.output {
        Some(output) => files::write(output, path, &text),
        None => files::print(text),
    }
}

fn transform(
    module: &mut Module,
    arguments: &Arguments,
) -> std::result::Result<(), lindworm_opt::Error> {
    if arguments.local {
        module
            .functions_mut()
            .for_each(|(_, function)| _ = number_values(function, Extent::ExtendedBlock));
    }
    if arguments.level.is_some() || !arguments.passes.is_empty() {
        let level = arguments.level.map(|level| {
            [Level::Quick, Level::Standard, Level::Aggressive][usize::from(level) - 1]
        });
        let start = level.map_or_else(Pipeline::new, Pipeline::for_level);
        arguments
            .passes
            .iter()
            .copied()
            .fold(start, Pipeline::then)
            .verify_each(true)
            .run(module)?;
    }
    module.functions_mut().for_each(|(_, function)| match arguments.ssa {
        Some(Conversion::Into) => ssa::construct(function),
        Some(Conversion::Out) => ssa::destruct(function),
        None => {}
    });
    Ok(())
}

fn show(module: &Module, form: Form) -> String {
    use View::*;
    let view = [Quadruples, Triples, IndirectTriples, Postfix, Trees, Dags, DagsDot, FlowGraphDot]
        [form as usize];
    let mark = if matches!(form, Form::Dot | Form::DagsDot) { "//" } else { ";" };
    module
        .functions()
        .map(|(symbol, function)| {
            format!("{mark} {:?}\n{}", module[symbol].name(), render(module, function, view))
        })
        .collect()
}

fn argument(text: &str, ty: Type) -> Option<Constant> {
    match ty {
        Type::F32 => text.parse::<f32>().ok().map(Constant::from),
        Type::F64 => text.parse::<f64>().ok().map(Constant::from),
        Type::F80 => text.parse::<f64>().ok().map(|value| Constant::F80(value.into())),
        _ => text
            .parse()
            .ok()
            .filter(|&value| ty.is_int_or_ptr() && ty.signed(value) == value)
            .map(|value| Constant::Int(ty, value)),
    }
}

fn interpret(
    module: &Module,
    name: &str,
    values: &[String],
) -> std::result::Result<(), Box<dyn std::error::Error>> {
    let function = module
        .lookup(name)
        .and_then(|symbol| module[symbol].function())
        .ok_or_else(|| format!("there is no function @{name}"))?;
    let params = function.signature().params();
    if params.len() != values.len() {
        return Err(
            format!("@{name} takes {} arguments, not {}", params.len(), values.len()).into()
        );
    }
    let parsed = values.iter().zip(params).map(|(text, param)| {
        argument(text, param.ty()).ok_or_else(|| format!("{text:?} is not a value of type {param}"))
    });
    let arguments: Vec<Constant> = parsed.collect::<std::result::Result<_, _>>()?;
    let first = |arguments: &[Constant]| {
        arguments
            .first()
            .and_then(|first| first.as_int())
            .ok_or_else(|| Fault::host("it needs an argument"))
    };
    let write = |bytes: &[u8]| {
        lindworm_examples_common::print(bytes).map(|()| Some(0.into())).map_err(Fault::host)
    };
    let result = Interpreter::new(module)?
        .bind("putchar", |_, arguments| write(&[first(arguments)? as u8]))
        .bind("puts", |memory, arguments| {
            write(&[memory.read_c_string(first(arguments)? as u64)?, b"\n"].concat())
        })
        .bind("malloc", |memory, arguments| {
            Ok(Some(Constant::Int(Type::PTR, memory.allocate(first(arguments)? as u64)? as i64)))
        })
        .bind("free", |memory, arguments| {
            if first(arguments)? == 0 {
                Ok(None)
            } else {
                memory.free(first(arguments)? as u64).map(|()| None)
            }
        })
        .call(name, &arguments)?;
    let text = match result {
        Some(Constant::Int(_, value)) => format!("{value}\n"),
        Some(Constant::F32(bits)) => format!("{:?}\n", f32::from_bits(bits)),
        Some(Constant::F64(bits)) => format!("{:?}\n", f64::from_bits(bits)),
        Some(Constant::F80(value)) => format!("{:?}\n", value.to_f64()),
        _ => String::new(),
    };
    Ok(lindworm_examples_common::print(text.as_bytes())?)
}
