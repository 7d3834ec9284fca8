//! The vectoriser and the back end together. Each has its own table of what the machine can do.

use lindworm_codegen_x86::{Options, to_assembly};
use lindworm_ir::{Interpreter, Module, Type};
use lindworm_opt::{Level, Pipeline, Vectors};

use crate::run;

const INTEGERS: [Type; 4] = [Type::I8, Type::I16, Type::I32, Type::I64];
const FLOATS: [Type; 2] = [Type::F32, Type::F64];

/// Each operation with its operands, and the types that it takes and gives.
fn operations() -> Vec<(String, Type, Type)> {
    let mut all = Vec::new();
    let mut add = |names: &str, operands: &str, from: Type, to: Type| {
        all.extend(names.split(' ').map(|name| (format!("{name} {operands}"), from, to)));
    };
    for ty in INTEGERS {
        add("add sub mul smulhigh umulhigh sdiv udiv srem urem and or xor", "%x, %y", ty, ty);
        add("eq ne slt sle ugt uge", "%x, %y", ty, ty);
        add("shl lshr ashr rotl", "%x, %count", ty, ty);
        add("neg not clz ctz popcount", "%x", ty, ty);
        INTEGERS.into_iter().filter(|&wider| wider > ty).for_each(|wider| {
            add("sext zext", "%x", ty, wider);
            add("trunc", "%x", wider, ty);
        });
        FLOATS.into_iter().for_each(|float| {
            add("stof utof", "%x", ty, float);
            add("ftos ftou", "%x", float, ty);
        });
    }
    for (ty, other, mask) in [(Type::F32, Type::F64, Type::I32), (Type::F64, Type::F32, Type::I64)]
    {
        add("fadd fsub fmul fdiv", "%x, %y", ty, ty);
        add("fneg fabs fsqrt", "%x", ty, ty);
        add("feq fne flt fge", "%x, %y", ty, mask);
        add("fconvert", "%x", ty, other);
    }
    all
}

/// A module whose `f` runs `body` on elements `%x` and `%y` of two arrays, and stores `%z` in a third.
/// Its `main` fills the arrays, calls `f`, and gives a hash of the third.
fn kernel(body: &str, from: Type, to: Type) -> Module {
    let (read, written) = (from.size(), to.size());
    let text = format!(
        "data @a size 4096 align 8\ndata @c size 2048 align 8
        function @f(%count: i32) no_inline {{
        start:
            %i: i64 = copy 0
            %s: {to} = load @c
            jump next
        next:
            %in: i64 = mul no_wrap %i, {read}
            %p: ptr = ptradd @a, %in
            %q: ptr = ptradd %p, 2048
            %x: {from} = load %p
            %y: {from} = load %q
            {body}
            %out: i64 = mul no_wrap %i, {written}
            %r: ptr = ptradd @c, %out
            store %r, %z
            %i = add no_wrap %i, 1
            %more: i32 = slt %i, 203
            branch %more, next, done
        done:
            store @c, %s
            return
        }}
        function @main(%seed: i64) -> i64 {{
        start:
            %at: i64 = copy 0
            jump fill
        fill:
            %seed = mul %seed, 6364136223846793005
            %seed = add %seed, 1442695040888963407
            %p: ptr = ptradd @a, %at
            store %p, %seed
            %at = add %at, 5
            %more: i32 = slt %at, 4088
            branch %more, fill, work
        work:
            call @f(i32 11)
            %at = copy 0
            jump hash
        hash:
            %p = ptradd @c, %at
            %word: i64 = load %p
            %seed = mul %seed, 31
            %seed = add %seed, %word
            %at = add %at, 8
            %more = slt %at, 2048
            branch %more, hash, done
        done:
            return %seed
        }}"
    );
    text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The module after `-O3`, and what was said about the loop of `f`.
fn vectorised(mut module: Module, avx2: bool) -> (Module, String) {
    let vectors = if avx2 { Vectors::Avx2 } else { Vectors::Sse2 };
    let pipeline = Pipeline::for_level(Level::Aggressive).vectors(vectors);
    let (f, remarks) = (module.lookup("f"), pipeline.run_with_remarks(&mut module).unwrap());
    let said =
        remarks.iter().filter(|it| Some(it.function()) == f).map(|it| it.to_string()).collect();
    (module, said)
}

/// Whether an operation on vectors is done lane by lane, which goes through the frame.
fn is_split(operation: &str, from: Type, to: Type, avx2: bool) -> bool {
    let lanes = (if avx2 { 32 } else { 16 } / from.size().max(to.size())) as u32;
    let Some((from, to)) = from.vector(lanes).zip(to.vector(lanes)) else { return true };
    let text = format!(
        "function @f(%p: ptr, %q: ptr, %count: i32) {{\nstart:
        %x: {from} = load %p\n%y: {from} = load %q\n%z: {to} = {operation}\nstore %p, %z\nreturn\n}}"
    );
    to_assembly(&text.parse().unwrap(), &Options::new().avx2(avx2)).unwrap().contains("(%rsp)")
}

#[test]
fn the_vectoriser_uses_the_operations_that_the_back_end_has() {
    for avx2 in [false, true] {
        let mut counts = [0, 0];
        for (operation, from, to) in operations() {
            let mut module = kernel(&format!("%z: {to} = {operation}"), from, to);
            let main = module.lookup("main").unwrap();
            module[main].take_definition();
            let (said, split) = (vectorised(module, avx2).1, is_split(&operation, from, to, avx2));
            let (used, refused) =
                (said.starts_with("vectorised"), said.contains("no vector instr"));
            assert!(
                if split { !used } else { !refused },
                "{operation}, {from} to {to}, AVX2 {avx2}: {said}"
            );
            counts = [counts[0] + u32::from(used), counts[1] + u32::from(refused)];
        }
        assert!(counts.iter().all(|&count| count > 20), "{counts:?}");
    }
}

#[test]
fn averages_and_conditional_sums_keep_their_results() {
    let mut cases = Vec::new();
    for (ty, round) in [(Type::I8, 0), (Type::I8, 1), (Type::I16, 0), (Type::I16, 1)] {
        let body = format!(
            "%u: i32 = zext %x\n%v: i32 = zext %y\n%w: i32 = add %u, %v\n%w = add %w, {round}
            %w = ashr %w, 1\n%z: {ty} = trunc %w"
        );
        cases.push((body, ty));
    }
    for shift in ["shl %w, 3", "lshr %w, 3"] {
        cases.push((format!("%w: i32 = zext %x\n%w = {shift}\n%z: i8 = trunc %w"), Type::I8));
    }
    for update in ["add %s, 1", "sub %s, 1", "sub %s, %y", "xor %y, %s"] {
        for (test, arms) in [("slt", "%t, %s"), ("sge", "%s, %t"), ("ule", "%t, %s")] {
            let body = format!(
                "%c: i32 = {test} %x, %y\n%t: i32 = {update}\n%s = select %c, {arms}
                %z: i32 = select %c, %x, 7"
            );
            cases.push((body, Type::I32));
        }
    }
    for (body, ty) in cases {
        let module = kernel(&body, ty, ty);
        let expected = Interpreter::new(&module).unwrap().call("main", &[1i64.into()]).unwrap();
        let (module, said) = vectorised(module, false);
        assert!(
            said.starts_with(&format!("vectorised, {} rounds", 16 / ty.size())),
            "{body}: {said}"
        );
        assert_eq!(Some(run(&module, &Options::new(), 1).into()), expected, "{body}");
    }
}
