//! Builds a function, optimises it, interprets it and runs it; and the same for a file of IR.

use lindworm_codegen_x86::{Options, to_assembly, to_object};
use lindworm_ir::{Builder, Cond, Constant, Interpreter, Module, Op, Signature, Type};
use lindworm_opt::{Level, Pass, Pipeline};

use crate::Outcome;

/// `main(n)` counts the steps from `n` down to 1.
fn collatz() -> Result<Module, lindworm_ir::Error> {
    let mut b = Builder::new(Signature::new([Type::I64]).returns(Type::I64));
    let (n, steps) = (b.param(0), b.variable(Type::I64));
    let [zero, one, three] = [0i64, 1, 3].map(|value| b.constant(value));
    let [test, step, odd, even, done] = [(); 5].map(|()| b.block());
    b.assign(steps, zero);
    b.place(test);
    let more = b.compare(Cond::SGt, n, one);
    b.branch(more, step, done);
    b.place(step);
    let (counted, low_bit) = (b.binary(Op::Add, steps, one), b.binary(Op::And, n, one));
    b.assign(steps, counted);
    b.branch(low_bit, odd, even);
    b.place(odd);
    let tripled = b.binary(Op::Mul, n, three);
    let next = b.binary(Op::Add, tripled, one);
    b.assign(n, next);
    b.jump(test);
    b.place(even);
    let half = b.binary(Op::LShr, n, one);
    b.assign(n, half);
    b.jump(test);
    b.place(done);
    b.ret(Some(steps.into()));

    let mut module = Module::new();
    let main = module.declare("main");
    module.define(main, b.finish())?;
    Ok(module)
}

fn check(module: &Module, argument: Option<i64>, expected: i64) -> Outcome {
    let pipelines = [
        Pipeline::new(),
        Pipeline::new().then(Pass::Inline).then("constants".parse()?).verify_each(true),
        Pipeline::for_level(Level::Standard),
        Pipeline::for_level(Level::Aggressive).threads(2),
    ];
    for pipeline in pipelines {
        let mut module: Module = module.to_string().parse()?;
        pipeline.run(&mut module)?;
        let arguments: Vec<Constant> = argument.into_iter().map(Constant::from).collect();
        assert_eq!(Interpreter::new(&module)?.call("main", &arguments)?, Some(expected.into()));
        assert!(to_object(&module, &Options::quick())?.starts_with(b"\x7fELF"));
        assert!(to_assembly(&module, &Options::new().debug_lines(true))?.contains("main"));

        #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
        {
            let jit = lindworm_codegen_x86::Jit::builder().load(&module)?;
            // SAFETY: `main` takes this argument or ignores it, and `jit` outlives the call.
            let main: extern "C" fn(i64) -> i64 =
                unsafe { std::mem::transmute(jit.address("main").unwrap()) };
            assert_eq!(main(argument.unwrap_or(0)), expected);
        }
    }
    Ok(())
}

#[test]
fn a_built_function_keeps_its_meaning() -> Outcome {
    check(&collatz()?, Some(27), 111)
}

#[test]
fn the_sample_keeps_its_meaning() -> Outcome {
    check(&include_str!("../samples/digits.ir").parse()?, None, 13)
}

#[test]
fn an_error_has_a_place() {
    assert_eq!("version 1\nnonsense".parse::<Module>().err().unwrap().span(), Some(10..18));
}
