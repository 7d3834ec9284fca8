//! Random signatures, with gcc on the other side of each call.

use std::fmt::Write;

use lindworm_codegen_x86::{Options, to_object};
use lindworm_ir::{Builder, Layout, Module, Param, Signature, Type, Value};
use lindworm_ir_testing::{Random, seeds};

use crate::build_and_run;

/// A C type, with the scalars in it.
#[derive(Clone)]
struct CType {
    name: String,
    size: u64,
    align: u64,
    fields: Vec<(u64, Type)>,
    is_aggregate: bool,
}

impl CType {
    fn param(&self) -> Param {
        match self.fields[0].1 {
            _ if self.is_aggregate => {
                Layout::new(self.size, self.align, self.fields.clone()).into()
            }
            ty if ty.is_int() => Param::Signed(ty),
            ty => ty.into(),
        }
    }
}

struct Generator {
    random: Random,
    c: String,
    main: String,
    module: Module,
}

impl Generator {
    fn scalar(&mut self, promoted: bool) -> CType {
        let narrow =
            [("char", Type::I8), ("short", Type::I16), ("float", Type::F32), ("float", Type::F32)];
        let wide = [
            ("int", Type::I32),
            ("long", Type::I64),
            ("void *", Type::PTR),
            ("double", Type::F64),
            ("double", Type::F64),
        ];
        let rare = [
            ("long double", Type::F80),
            ("float __attribute__((vector_size(16)))", Type::F32.vector(4).unwrap()),
        ];
        let choices: &[_] = if self.random.one_in(10) {
            &rare
        } else if promoted || self.random.one_in(2) {
            &wide
        } else {
            &narrow
        };
        let (name, ty) = self.random.pick(choices);
        CType {
            name: name.to_owned(),
            size: ty.size(),
            align: ty.size(),
            fields: vec![(0, ty)],
            is_aggregate: false,
        }
    }

    fn aggregate(&mut self, depth: u32) -> CType {
        let (is_union, packed, name) =
            (self.random.one_in(4), self.random.one_in(10), format!("T{:x}", self.random.bits()));
        let least_align = if self.random.one_in(12) { self.random.pick(&[16, 32]) } else { 1 };
        let (mut members, mut ty) = (
            String::new(),
            CType { name, size: 0, align: least_align, fields: Vec::new(), is_aggregate: true },
        );
        for index in 0..=self.random.below(3) {
            let member = if depth > 0 && self.random.one_in(5) {
                self.aggregate(depth - 1)
            } else {
                self.scalar(false)
            };
            let (count, align) =
                (self.random.pick(&[1, 1, 1, 1, 2, 3, 7]), if packed { 1 } else { member.align });
            let start = if is_union { 0 } else { ty.size.next_multiple_of(align) };
            ty.fields.extend((0..count).flat_map(|at| {
                member
                    .fields
                    .iter()
                    .map(move |&(offset, field)| (start + at * member.size + offset, field))
            }));
            (ty.size, ty.align) = (ty.size.max(start + count * member.size), ty.align.max(align));
            write!(
                members,
                "{} m{index}{}; ",
                member.name,
                if count == 1 { String::new() } else { format!("[{count}]") }
            )
            .unwrap();
        }
        ty.size = ty.size.next_multiple_of(ty.align);
        let (keyword, packing) =
            (if is_union { "union" } else { "struct" }, if packed { ", packed" } else { "" });
        writeln!(
            self.c,
            "typedef {keyword} __attribute__((aligned({least_align}){packing})) {{ {members}}} {};",
            ty.name
        )
        .unwrap();
        writeln!(self.c, "_Static_assert(sizeof({}) == {}, \"size\");", ty.name, ty.size).unwrap();
        ty
    }

    fn any(&mut self, promoted: bool) -> CType {
        if self.random.one_in(2) { self.aggregate(2) } else { self.scalar(promoted) }
    }

    /// Each value goes from a global `sent` to a global `got`. The last is the result.
    fn case(&mut self, id: u64) {
        let (fixed, extra) = (
            1 + self.random.below(12),
            if self.random.one_in(3) { 1 + self.random.below(10) } else { 0 },
        );
        let types: Vec<CType> = (0..=fixed + extra)
            .map(|at| self.any(extra > 0 && at + 1 >= fixed && at < fixed + extra))
            .collect();
        self.in_c(id, &types, fixed);
        self.in_ir(id, &types, fixed);
        for (caller, callee) in [("gcc", "ours"), ("ours", "gcc")] {
            (0..types.len()).for_each(|at| {
                writeln!(self.main, "fill(&sent{id}_{at}, &got{id}_{at}, sizeof got{id}_{at});")
                    .unwrap()
            });
            writeln!(self.main, "{caller}_calls{id}({callee}{id});").unwrap();
            for (at, (offset, ty)) in types
                .iter()
                .enumerate()
                .flat_map(|(at, ty)| ty.fields.iter().map(move |&field| (at, field)))
            {
                writeln!(self.main, "same(&sent{id}_{at}, &got{id}_{at}, {offset}, {}, \"{caller} calls {id}, value {at}\");", ty.bits() / 8).unwrap();
            }
        }
    }

    fn in_c(&mut self, id: u64, types: &[CType], fixed: usize) {
        let (c, last) = (&mut self.c, types.len() - 1);
        types.iter().enumerate().for_each(|(at, ty)| {
            writeln!(c, "{0} sent{id}_{at}; {0} got{id}_{at};", ty.name).unwrap()
        });
        let params: Vec<String> = (0..fixed)
            .map(|at| format!("{} p{at}", types[at].name))
            .chain((fixed < last).then(|| "...".to_owned()))
            .collect();
        let (params, result) = (params.join(", "), &types[last].name);
        writeln!(c, "{result} ours{id}({params}); void ours_calls{id}(void *);\n{result} gcc{id}({params}) {{").unwrap();
        (0..fixed).for_each(|at| writeln!(c, "got{id}_{at} = p{at};").unwrap());
        if fixed < last {
            writeln!(c, "va_list list; va_start(list, p{});", fixed - 1).unwrap();
            (fixed..last).for_each(|at| {
                writeln!(c, "got{id}_{at} = va_arg(list, {});", types[at].name).unwrap()
            });
        }
        let arguments = (0..last).map(|at| format!("sent{id}_{at}")).collect::<Vec<_>>().join(", ");
        writeln!(c, "return sent{id}_{last}; }}\nvoid gcc_calls{id}(__typeof__(gcc{id}) *f) {{ got{id}_{last} = f({arguments}); }}").unwrap();
    }

    fn in_ir(&mut self, id: u64, types: &[CType], fixed: usize) {
        let last = types.len() - 1;
        let signature = |count| {
            Signature::new(types[..count].iter().map(CType::param))
                .returns(types[last].param())
                .variadic(fixed < last)
        };
        let [sent, got] = ["sent", "got"].map(|name| {
            (0..=last)
                .map(|at| self.module.declare(&format!("{name}{id}_{at}")))
                .collect::<Vec<_>>()
        });
        let send = |b: &mut Builder, at: usize| {
            let address = b.constant(sent[at]);
            if types[at].is_aggregate { address } else { b.load(types[at].param().ty(), address) }
        };
        let receive = |b: &mut Builder, at: usize, value: Value| {
            let address = b.constant(got[at]);
            if types[at].is_aggregate {
                b.copy_memory(address, value, types[at].size)
            } else {
                b.store(address, value)
            }
        };
        let mut callee = Builder::new(signature(fixed));
        let list = callee.slot(24, 8);
        if fixed < last {
            callee.va_start(list);
        }
        for (at, param) in types[..last].iter().map(CType::param).enumerate() {
            let value = match param.layout() {
                _ if at < fixed => callee.param(at).into(),
                Some(layout) => callee.va_arg_aggregate(list, layout.clone()),
                None => callee.va_arg(list, param.ty()),
            };
            receive(&mut callee, at, value);
        }
        let result = send(&mut callee, last);
        callee.ret(Some(result));

        let mut caller = Builder::new(Signature::new([Type::PTR]));
        let arguments: Vec<Value> = (0..last).map(|at| send(&mut caller, at)).collect();
        let result = caller.call(signature(last), caller.param(0), &arguments).unwrap();
        receive(&mut caller, last, result);
        caller.ret(None);
        for (name, builder) in [("ours", callee), ("ours_calls", caller)] {
            let symbol = self.module.declare(&format!("{name}{id}"));
            self.module.define(symbol, builder.finish()).unwrap();
        }
    }
}

const PRELUDE: &str = r#"#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static void fill(void *sent, void *got, size_t size) {
    for (size_t at = 0; at < size; at++) ((char *)sent)[at] = rand(), ((char *)got)[at] = rand();
}
static void same(void *sent, void *got, int offset, int size, const char *what) {
    if (memcmp((char *)sent + offset, (char *)got + offset, size)) puts(what);
}
"#;

#[test]
fn calls_work_in_both_directions() {
    let mut generator = Generator {
        random: Random::new(0),
        c: PRELUDE.to_owned(),
        main: String::new(),
        module: Module::new(),
    };
    for seed in seeds(150) {
        generator.random = Random::new(seed);
        generator.case(seed);
        writeln!(
            generator.c,
            "void check{seed}(void) {{ {} }}",
            std::mem::take(&mut generator.main)
        )
        .unwrap();
    }
    let checks: String = seeds(150).map(|seed| format!("check{seed}();")).collect();
    let c = format!("{}int main(void) {{ {checks} puts(\"done\"); }}", generator.c);
    for options in [Options::quick(), Options::new()] {
        let object = to_object(&generator.module, &options.check_allocation(true)).unwrap();
        assert_eq!(
            build_and_run(
                &[("main.c".to_owned(), c.clone().into()), ("ours.o".to_owned(), object)],
                &[]
            ),
            "done\n"
        );
    }
}
