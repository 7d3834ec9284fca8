//! Every operation, at every combination of types that verifies, against the interpreter.

use lindworm_codegen_x86::{Jit, Options};
use lindworm_ir::{Constant, Interpreter, Module, Type};
use lindworm_opt::{Level, Pipeline};

/// The bytes set aside for each operand and for the result.
const ROOM: usize = 32;

fn types() -> Vec<Type> {
    let scalars =
        [Type::I8, Type::I16, Type::I32, Type::I64, Type::PTR, Type::F32, Type::F64, Type::F80];
    let vectors = |ty: Type| [2, 4, 8, 16, 32].into_iter().filter_map(move |n| ty.vector(n));
    scalars.into_iter().chain(scalars.into_iter().flat_map(vectors)).collect()
}

struct Case {
    name: &'static str,
    to: Type,
    from: Vec<Type>,
    /// The text of an operand that must be a constant.
    last: &'static str,
}

/// The operations that might be done on a type. Many of them do not verify.
fn candidates(ty: Type) -> Vec<Case> {
    let mut all = Vec::new();
    let mut add = |names: &'static str, to, from: &[Type], last| {
        all.extend(names.split(' ').map(|name| Case { name, to, from: from.to_vec(), last }));
    };
    let mask = ty.mask().unwrap_or(Type::I8);
    add("copy neg not clz ctz popcount byteswap fneg fabs fsqrt", ty, &[ty], "");
    let binary = "add sub mul smulhigh umulhigh sdiv udiv srem urem and or xor fadd fsub fmul fdiv";
    add(binary, ty, &[ty, ty], "");
    add("shl lshr ashr rotl", ty, &[ty, Type::I8], "");
    add("shl lshr ashr rotl", ty, &[ty], ", i32 35");
    add("eq ne slt sle sgt sge ult ule ugt uge feq fne flt fle fgt fge", mask, &[ty, ty], "");
    add("select", ty, &[mask, ty, ty], "");
    add("select", ty, &[Type::I64, ty, ty], "");
    add("splat", ty, &[ty.lane()], "");
    add("extract", ty.lane(), &[ty], ", i64 1");
    add("insert", ty, &[ty, ty.lane()], ", i64 1");
    for to in types() {
        add("sext zext trunc fconvert stof utof ftos ftou bitcast", to, &[ty], "");
    }
    all
}

/// Floats are small and positive, so that no result is unspecified. No integer is 0.
fn fill(room: &mut [u8], ty: Type, seed: &mut u64) {
    for lane in room.chunks_mut(ty.lane().size() as usize) {
        *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let real = (*seed >> 55) as f64 / 8.0 + 0.5;
        let bits = match ty.lane() {
            Type::F32 => (real as f32).to_bits().into(),
            Type::F64 => real.to_bits().into(),
            Type::F80 => lindworm_ir::F80::from(real).to_bits(),
            _ => u128::from(seed.rotate_left(32) | 2),
        };
        lane.copy_from_slice(&bits.to_le_bytes()[..lane.len()]);
    }
}

/// A function that loads operands from memory and stores the result there. `second`, if given, is a
/// constant for every lane of the second operand.
fn function(case: &Case, second: Option<&str>) -> String {
    let Case { name, to, from, last } = case;
    let mut text = "function @f(%p: ptr) {\nstart:\n".to_owned();
    for (at, ty) in from.iter().enumerate() {
        let source = match second.filter(|_| at == 1) {
            Some(constant) if ty.is_vector() => format!("splat {constant}"),
            Some(constant) => format!("copy {constant}"),
            None => format!("load %p{at}"),
        };
        text += &format!("%p{at}: ptr = ptradd %p, {}\n%a{at}: {ty} = {source}\n", (at + 1) * ROOM);
    }
    let operands = ["%a0", "%a1", "%a2"][..from.len()].join(", ");
    text + &format!("%r: {to} = {name} {operands}{last}\nstore %p, %r\nreturn\n}}")
}

/// Runs `compiled` in memory, with each instruction set that can hold its vectors.
fn check(case: &Case, original: &Module, compiled: &Module) {
    let is_wide = case.from.iter().chain([&case.to]).any(|ty| ty.size() > 16);
    let sets = [(false, !is_wide), (true, is_x86_feature_detected!("avx2"))];
    let mut interpreter = Interpreter::new(original).unwrap();
    let address = interpreter.memory_mut().allocate(4 * ROOM as u64).unwrap();
    let mut seed = 1;
    for (avx2, _) in sets.into_iter().filter(|set| set.1) {
        let jit = Jit::builder().options(Options::new().avx2(avx2)).load(compiled);
        let jit = jit.unwrap_or_else(|error| panic!("{error}\n{compiled}"));
        // SAFETY: this is the function's type, and it stays within the bytes that it is given.
        let run: extern "C" fn(*mut u8) = unsafe { std::mem::transmute(jit.address("f").unwrap()) };
        for _ in 0..4 {
            let mut bytes = [0; 4 * ROOM];
            let rooms = bytes.chunks_mut(ROOM).skip(1);
            rooms.zip(&case.from).for_each(|(room, &ty)| fill(room, ty, &mut seed));
            interpreter.memory_mut().write(address, &bytes).unwrap();
            interpreter.call("f", &[Constant::Int(Type::PTR, address as i64)]).unwrap();
            run(bytes.as_mut_ptr());
            let expected = interpreter.memory().read(address, 4 * ROOM as u64).unwrap();
            assert_eq!(bytes[..], *expected, "AVX2 {avx2}\n{original}\n{compiled}");
        }
    }
}

#[test]
fn every_operation_works_at_every_type() {
    let mut checked = 0;
    for case in types().into_iter().flat_map(candidates) {
        if let Ok(module) = function(&case, None).parse() {
            check(&case, &module, &module);
            checked += 1;
        }
    }
    assert!(checked > 1000, "only {checked} cases verified");
}

#[test]
fn every_operation_works_when_optimised_with_a_constant() {
    let (pipeline, mut checked) = (Pipeline::for_level(Level::Standard), 0);
    let cases = types().into_iter().flat_map(candidates).filter(|case| case.from.len() > 1);
    for (at, case) in cases.enumerate() {
        let constant = ["1", "-1", "4", "-7", "7", "-128", "2"][at % 7];
        if let Ok(original) = function(&case, Some(constant)).parse::<Module>() {
            let mut optimised = original.clone();
            pipeline.run(&mut optimised).unwrap();
            check(&case, &original, &optimised);
            checked += 1;
        }
    }
    assert!(checked > 500, "only {checked} cases verified");
}
