//! Every instruction, with every kind of operand, against an independent decoder and the GNU assembler.

use std::fmt::{Display, from_fn};

use iced_x86::{Decoder, DecoderOptions, Formatter, GasFormatter, Instruction, OpKind, Register};

use super::encode::{encode, pad};
use super::opcode::{AVX, GENERAL, HALF_REG, HALF_RM, STORE, UNARY};
use super::print::{Names, instruction};
use super::reg::{RCX, XMM0};
use super::{Arg, Base, Cc, Form, Inst, Mem, Opcode, Target};

struct NoNames;

impl Names for NoNames {
    fn label(&self, _: u32) -> impl Display {
        "0"
    }

    fn target(&self, _: Target) -> impl Display {
        "0"
    }
}

/// The registers whose encodings are special, and one plain one from each half.
const REGISTERS: [u8; 9] = [0, 3, 4, 5, 7, 8, 12, 13, 15];

fn addresses() -> Vec<Mem> {
    let mut all = vec![Mem::new(Base::Label(0), 0)];
    for (turn, base) in REGISTERS.into_iter().enumerate() {
        all.extend([0, -128, 128].map(|disp| Mem::new(Base::Reg(base), disp)));
        let index = Some([1, 5, 12, 13, 9][turn % 5]);
        all.extend([0, 0x1234].map(|disp| Mem {
            base: Base::Reg(base),
            index,
            shift: turn as u8 % 4,
            disp,
        }));
    }
    all
}

/// `G` is a general register, `V` a vector one, `C` is `cl`, `M` memory, `I` an immediate and `B` a small one.
fn shapes(op: Opcode) -> (&'static [&'static str], &'static [u8]) {
    match op.form() {
        Form::Alu(_) | Form::Mov => (&["GG", "GM", "MG", "GI", "MI"], &[1, 2, 4, 8]),
        Form::Test => (&["GG", "MG", "GI", "MI"], &[1, 2, 4, 8]),
        _ if op == Opcode::Lea => (&["GM"], &[4, 8]),
        Form::Extend(4, _) => (&["GG", "GM"], &[8]),
        Form::RegRm(..) | Form::Extend(..) | Form::MoveIf => (&["GG", "GM"], &[4, 8]),
        Form::MulImm => (&["GGI", "GMI"], &[4, 8]),
        Form::Unary(_) => (&["G", "M"], &[1, 2, 4, 8]),
        Form::Shift(_) => (&["GB", "GC", "MB"], &[1, 2, 4, 8]),
        Form::BitTest => (&["GG"], &[4, 8]),
        Form::Set => (&["G", "M"], &[1]),
        Form::InOpcode(bytes) => (&["G"], if bytes.len() == 1 { &[8] } else { &[4, 8] }),
        Form::Indirect(_) => (&["G", "M"], &[8]),
        Form::X87(..) => (&["M"], &[0]),
        Form::Bytes(_) if !op.name().starts_with('.') => (&[""], &[0]),
        Form::SseShift(..) => (&["VVB"], &[16, 32]),
        Form::Sse(.., flags) if flags & GENERAL != 0 => match op {
            Opcode::MovToVector => (&["VG"], &[4, 8]),
            Opcode::MovFromVector => (&["GV"], &[4, 8]),
            _ if flags & UNARY != 0 => (&["GV", "GM"], &[4, 8]),
            _ => (&["VVG", "VVM"], &[4, 8]),
        },
        _ if matches!(op, Opcode::MaskedLoadD | Opcode::MaskedLoadQ) => (&["VVM"], &[16, 32]),
        _ if matches!(op, Opcode::MaskedStoreD | Opcode::MaskedStoreQ) => (&["MVV"], &[16, 32]),
        _ if op == Opcode::Extracti128 => (&["VV", "MV"], &[32]),
        Form::Sse(.., flags) => {
            let scalar = flags & (HALF_RM | HALF_REG) == 0
                && !op.name().starts_with('p')
                && op.name()[op.name().len() - 2..].starts_with('s');
            let shapes: &[&str] = match flags & (UNARY | STORE) {
                STORE => &["MV"],
                UNARY if matches!(op, Opcode::LoadSs | Opcode::LoadSd) => &["VM"],
                UNARY => &["VV", "VM"],
                _ => &["VVV", "VVM"],
            };
            (shapes, if scalar { &[16] } else { &[16, 32] })
        }
        _ => (&[], &[]),
    }
}

/// Instructions, each with whether it has a VEX prefix.
fn samples() -> Vec<(Inst, bool)> {
    let (addresses, mut all) = (addresses(), Vec::new());
    for &op in Opcode::ALL {
        let (shapes, sizes) = shapes(op);
        for (shape, &size) in
            shapes.iter().flat_map(|shape| sizes.iter().map(move |size| (shape, size)))
        {
            for turn in 0..if shape.is_empty() { 1 } else { addresses.len() } {
                let vex = size == 32
                    || turn % 2 == 1
                    || matches!(op.form(), Form::Sse(.., flags) if flags & AVX != 0);
                let mut inst = Inst::new(op, size).cc(Cc(turn as u8 % 16));
                for (position, kind) in shape.chars().enumerate() {
                    let reg = REGISTERS[(turn + position * (1 + turn / 9)) % 9];
                    let wide = op == Opcode::Mov && *shape == "GI" && size == 8;
                    let immediates = [
                        0,
                        1,
                        -1,
                        127,
                        -128,
                        128,
                        -0x8000,
                        0x7fff_ffff,
                        -0x8000_0000,
                        0x8000_0000,
                        i64::MIN,
                    ];
                    inst = match kind {
                        'G' => inst.reg(reg),
                        'V' if position == 1 && shape.len() == 3 && !vex => inst.arg(inst.args[0]),
                        'V' => inst.reg(XMM0 + reg),
                        'C' => inst.reg(RCX),
                        'M' => inst.mem(addresses[turn]),
                        'B' => inst.imm(turn as i64 % 7 + 1),
                        _ => inst.imm(
                            immediates[turn
                                % [5, 7, 9, if wide { 11 } else { 9 }][size.ilog2() as usize]],
                        ),
                    };
                }
                all.push((
                    Inst { imm: if inst.args.contains(&Arg::Imm) { inst.imm } else { 27 }, ..inst },
                    vex,
                ));
            }
        }
    }
    all
}

fn text(inst: &Inst, vex: bool) -> String {
    from_fn(|f| instruction(f, inst, vex, &NoNames)).to_string()
}

fn decode(bytes: &[u8]) -> Vec<Instruction> {
    Decoder::new(64, bytes, DecoderOptions::NONE).into_iter().collect()
}

/// The decoder's operands, spelled as the printer spells them.
fn operands(decoded: &Instruction) -> String {
    let name = |register: Register| {
        format!("%{}", GasFormatter::new().format_register(register).trim_start_matches('%'))
    };
    let operand = |at| match decoded.op_kind(at) {
        OpKind::Register => name(decoded.op_register(at)),
        OpKind::Memory if decoded.is_ip_rel_memory_operand() => {
            format!("{}(%rip)", decoded.memory_displacement64() - decoded.next_ip())
        }
        OpKind::Memory => {
            let disp = Some(decoded.memory_displacement64() as i64)
                .filter(|&disp| disp != 0)
                .map(|disp| disp.to_string());
            let index = Some(decoded.memory_index()).filter(|&index| index != Register::None);
            let index =
                index.map(|index| format!(",{},{}", name(index), decoded.memory_index_scale()));
            format!(
                "{}({}{})",
                disp.unwrap_or_default(),
                name(decoded.memory_base()),
                index.unwrap_or_default()
            )
        }
        OpKind::Immediate8 => format!("${}", decoded.immediate(at) as i8),
        OpKind::Immediate16 => format!("${}", decoded.immediate(at) as i16),
        OpKind::Immediate32 => format!("${}", decoded.immediate(at) as i32),
        _ => format!("${}", decoded.immediate(at) as i64),
    };
    (0..decoded.op_count()).rev().map(operand).collect::<Vec<_>>().join(", ")
}

#[test]
fn every_encoding_decodes_as_intended() {
    let mut formatter = GasFormatter::new();
    formatter.options_mut().set_gas_show_mnemonic_size_suffix(true);
    formatter.options_mut().set_use_pseudo_ops(false);
    for (inst, vex) in samples() {
        let (mut bytes, intended, mut mnemonic) = (Vec::new(), text(&inst, vex), String::new());
        encode(&mut bytes, &inst, vex);
        let [decoded] = decode(&bytes)[..] else {
            panic!("{intended} is not one instruction: {bytes:02x?}")
        };
        formatter.format_mnemonic(&decoded, &mut mnemonic);
        let (name, rest) = intended.split_once(' ').unwrap_or((&intended, ""));
        // The decoder shows a size suffix in a few places where the assembler needs none, and the reverse.
        let (long, short) =
            if name.len() > mnemonic.len() { (name, &mnemonic[..]) } else { (&mnemonic[..], name) };
        assert!(
            matches!(long.strip_prefix(short), Some("" | "b" | "w" | "l" | "q" | "x" | "y")),
            "{intended} decodes as {mnemonic}"
        );
        if !matches!(inst.op.form(), Form::Bytes(_)) {
            assert_eq!(operands(&decoded), rest.trim_start_matches('*'), "{intended}");
        }
    }
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn the_assembler_reads_the_text_as_the_same_instructions() {
    let (samples, folder) = (samples(), tempfile::tempdir().unwrap());
    std::fs::write(
        folder.path().join("all.s"),
        samples.iter().map(|(inst, vex)| text(inst, *vex) + "\n").collect::<String>(),
    )
    .unwrap();
    for command in ["cc -c all.s", "objcopy -O binary -j .text all.o all"] {
        let words: Vec<&str> = command.split(' ').collect();
        let output = std::process::Command::new(words[0])
            .args(&words[1..])
            .current_dir(&folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let theirs = decode(&std::fs::read(folder.path().join("all")).unwrap());
    assert_eq!(theirs.len(), samples.len());
    for ((inst, vex), theirs) in samples.iter().zip(theirs) {
        let mut bytes = Vec::new();
        encode(&mut bytes, inst, *vex);
        let meaning = |decoded: &Instruction| {
            (
                decoded.mnemonic(),
                operands(decoded),
                inst.args.contains(&Arg::Mem).then(|| decoded.memory_size()),
            )
        };
        assert_eq!(meaning(&decode(&bytes)[0]), meaning(&theirs), "{}", text(inst, *vex));
    }
}

#[test]
fn padding_does_nothing() {
    for count in 0..32 {
        let mut bytes = Vec::new();
        pad(&mut bytes, count);
        assert_eq!(bytes.len(), count);
        assert!(decode(&bytes).iter().all(|decoded| decoded.mnemonic() == iced_x86::Mnemonic::Nop));
    }
}
