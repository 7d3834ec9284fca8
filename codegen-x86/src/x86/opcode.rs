//! The one table of instructions, which the encoder and the printer both read.

/// The operands that an instruction takes, and so how it is encoded. `rm` is a register or memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// `rm, reg`; `reg, mem`; `rm, imm`. The number is the operation's.
    Alu(u8),
    /// Like `Alu`, and any 64-bit immediate.
    Mov,
    /// `rm, reg`; `rm, imm`.
    Test,
    /// `reg, rm`, with these opcode bytes, after a mandatory prefix if that is not 0.
    RegRm(u8, &'static [u8]),
    /// `reg, rm`, where `rm` has this many bytes.
    Extend(u8, &'static [u8]),
    /// `reg, rm, imm`.
    MulImm,
    /// `rm`, with this opcode extension.
    Unary(u8),
    /// `rm, imm`; `rm, cl`.
    Shift(u8),
    /// `reg, reg`.
    BitTest,
    /// `reg, rm`, with a condition.
    MoveIf,
    /// `rm`, a byte, with a condition.
    Set,
    /// `reg`, added to the last opcode byte.
    InOpcode(&'static [u8]),
    /// `rm`, with this opcode extension.
    Indirect(u8),
    /// A symbol, as the base of `mem`.
    Direct(u8),
    /// No operands.
    Bytes(&'static [u8]),
    /// `mem`, with this opcode and extension.
    X87(u8, u8),
    /// A vector instruction: its prefix, opcode map, opcode, and the flags below.
    Sse(u8, u8, u8, u8),
    /// `reg, reg, imm`, with this opcode and extension.
    SseShift(u8, u8),
    /// Not an instruction as it stands.
    Pseudo,
}

/// `reg, reg, rm`. Without VEX the first two are the same.
const BINARY: u8 = 0;
/// `reg, rm`.
pub(super) const UNARY: u8 = 1;
/// `rm, reg`.
pub(super) const STORE: u8 = 2;
/// The immediate follows.
pub(super) const IMM: u8 = 4;
/// The size is that of a general register.
pub(super) const GENERAL: u8 = 8;
/// `rm` is 16 bytes at most, even in a 32-byte instruction.
pub(super) const HALF_RM: u8 = 16;
/// `reg` is 16 bytes at most.
pub(super) const HALF_REG: u8 = 32;
/// It exists only with VEX.
pub(super) const AVX: u8 = 64;

macro_rules! opcodes {
    ($($(#[$doc:meta])* $op:ident $name:literal $form:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Opcode {
            $($(#[$doc])* $op,)*
        }

        impl Opcode {
            #[cfg(test)]
            pub(super) const ALL: &[Self] = &[$(Self::$op),*];

            /// The mnemonic in AT&T syntax, without size or condition.
            pub(crate) fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            #[inline]
            pub(crate) fn form(self) -> Form {
                use Form::*;
                const FORMS: &[Form] = &[$($form),*];
                FORMS[self as usize]
            }
        }
    };
}

opcodes! {
    Add "add" Alu(0);
    Or "or" Alu(1);
    And "and" Alu(4);
    Sub "sub" Alu(5);
    Xor "xor" Alu(6);
    Cmp "cmp" Alu(7);
    Mov "mov" Mov;
    Test "test" Test;
    Lea "lea" RegRm(0, &[0x8d]);
    Imul "imul" RegRm(0, &[0x0f, 0xaf]);
    Bsf "bsf" RegRm(0, &[0x0f, 0xbc]);
    Bsr "bsr" RegRm(0, &[0x0f, 0xbd]);
    Popcnt "popcnt" RegRm(0xf3, &[0x0f, 0xb8]);
    Movzb "movzb" Extend(1, &[0x0f, 0xb6]);
    Movzw "movzw" Extend(2, &[0x0f, 0xb7]);
    Movsb "movsb" Extend(1, &[0x0f, 0xbe]);
    Movsw "movsw" Extend(2, &[0x0f, 0xbf]);
    Movsl "movsl" Extend(4, &[0x63]);
    ImulImm "imul" MulImm;
    Not "not" Unary(2);
    Neg "neg" Unary(3);
    MulWide "mul" Unary(4);
    ImulWide "imul" Unary(5);
    Div "div" Unary(6);
    Idiv "idiv" Unary(7);
    Rol "rol" Shift(0);
    Shl "shl" Shift(4);
    Shr "shr" Shift(5);
    Sar "sar" Shift(7);
    Bt "bt" BitTest;
    Cmov "cmov" MoveIf;
    Set "set" Set;
    Bswap "bswap" InOpcode(&[0x0f, 0xc8]);
    Push "push" InOpcode(&[0x50]);
    Pop "pop" InOpcode(&[0x58]);
    CallIndirect "call" Indirect(2);
    JumpIndirect "jmp" Indirect(4);
    Call "call" Direct(0xe8);
    JumpAway "jmp" Direct(0xe9);
    Ret "ret" Bytes(&[0xc3]);
    Ud2 "ud2" Bytes(&[0x0f, 0x0b]);
    Cltd "cltd" Bytes(&[0x99]);
    Cqto "cqto" Bytes(&[0x48, 0x99]);
    Vzeroupper "vzeroupper" Bytes(&[0xc5, 0xf8, 0x77]);
    /// The padding that lets a linker rewrite a `__tls_get_addr` sequence, before its `lea`.
    TlsPadding ".byte 0x66" Bytes(&[0x66]);
    /// The same before its `call`.
    TlsCallPadding ".byte 0x66, 0x66, 0x48" Bytes(&[0x66, 0x66, 0x48]);

    Flds "flds" X87(0xd9, 0);
    Fldl "fldl" X87(0xdd, 0);
    Fldt "fldt" X87(0xdb, 5);
    Fild "fildll" X87(0xdf, 5);
    Fstps "fstps" X87(0xd9, 3);
    Fstpl "fstpl" X87(0xdd, 3);
    Fstpt "fstpt" X87(0xdb, 7);
    Fistp "fistpll" X87(0xdf, 7);
    Fldcw "fldcw" X87(0xd9, 5);
    Fnstcw "fnstcw" X87(0xd9, 7);
    Faddp "faddp %st, %st(1)" Bytes(&[0xde, 0xc1]);
    Fmulp "fmulp %st, %st(1)" Bytes(&[0xde, 0xc9]);
    /// `st1 - st0`. AT&T syntax swaps the names of this pair, and of the next.
    Fsubp "fsubrp %st, %st(1)" Bytes(&[0xde, 0xe9]);
    Fdivp "fdivrp %st, %st(1)" Bytes(&[0xde, 0xf9]);
    Fchs "fchs" Bytes(&[0xd9, 0xe0]);
    Fabs "fabs" Bytes(&[0xd9, 0xe1]);
    Fsqrt "fsqrt" Bytes(&[0xd9, 0xfa]);
    Fxch "fxch %st(1)" Bytes(&[0xd9, 0xc9]);
    Fucomip "fucomip %st(1), %st" Bytes(&[0xdf, 0xe9]);
    Fpop "fstp %st(0)" Bytes(&[0xdd, 0xd8]);

    Movaps "movaps" Sse(0, 1, 0x28, UNARY);
    LoadSs "movss" Sse(0xf3, 1, 0x10, UNARY);
    LoadSd "movsd" Sse(0xf2, 1, 0x10, UNARY);
    LoadUps "movups" Sse(0, 1, 0x10, UNARY);
    StoreSs "movss" Sse(0xf3, 1, 0x11, STORE);
    StoreSd "movsd" Sse(0xf2, 1, 0x11, STORE);
    StoreUps "movups" Sse(0, 1, 0x11, STORE);
    MovToVector "mov" Sse(0x66, 1, 0x6e, UNARY | GENERAL);
    MovFromVector "mov" Sse(0x66, 1, 0x7e, STORE | GENERAL);
    Addss "addss" Sse(0xf3, 1, 0x58, BINARY);
    Addsd "addsd" Sse(0xf2, 1, 0x58, BINARY);
    Addps "addps" Sse(0, 1, 0x58, BINARY);
    Addpd "addpd" Sse(0x66, 1, 0x58, BINARY);
    Mulss "mulss" Sse(0xf3, 1, 0x59, BINARY);
    Mulsd "mulsd" Sse(0xf2, 1, 0x59, BINARY);
    Mulps "mulps" Sse(0, 1, 0x59, BINARY);
    Mulpd "mulpd" Sse(0x66, 1, 0x59, BINARY);
    Subss "subss" Sse(0xf3, 1, 0x5c, BINARY);
    Subsd "subsd" Sse(0xf2, 1, 0x5c, BINARY);
    Subps "subps" Sse(0, 1, 0x5c, BINARY);
    Subpd "subpd" Sse(0x66, 1, 0x5c, BINARY);
    Divss "divss" Sse(0xf3, 1, 0x5e, BINARY);
    Divsd "divsd" Sse(0xf2, 1, 0x5e, BINARY);
    Divps "divps" Sse(0, 1, 0x5e, BINARY);
    Divpd "divpd" Sse(0x66, 1, 0x5e, BINARY);
    Minss "minss" Sse(0xf3, 1, 0x5d, BINARY);
    Minsd "minsd" Sse(0xf2, 1, 0x5d, BINARY);
    Minps "minps" Sse(0, 1, 0x5d, BINARY);
    Minpd "minpd" Sse(0x66, 1, 0x5d, BINARY);
    Maxss "maxss" Sse(0xf3, 1, 0x5f, BINARY);
    Maxsd "maxsd" Sse(0xf2, 1, 0x5f, BINARY);
    Maxps "maxps" Sse(0, 1, 0x5f, BINARY);
    Maxpd "maxpd" Sse(0x66, 1, 0x5f, BINARY);
    Sqrtss "sqrtss" Sse(0xf3, 1, 0x51, BINARY);
    Sqrtsd "sqrtsd" Sse(0xf2, 1, 0x51, BINARY);
    Sqrtps "sqrtps" Sse(0, 1, 0x51, UNARY);
    Sqrtpd "sqrtpd" Sse(0x66, 1, 0x51, UNARY);
    Andps "andps" Sse(0, 1, 0x54, BINARY);
    Xorps "xorps" Sse(0, 1, 0x57, BINARY);
    Cmpps "cmpps" Sse(0, 1, 0xc2, BINARY | IMM);
    Cmppd "cmppd" Sse(0x66, 1, 0xc2, BINARY | IMM);
    Ucomiss "ucomiss" Sse(0, 1, 0x2e, UNARY);
    Ucomisd "ucomisd" Sse(0x66, 1, 0x2e, UNARY);
    Cvtss2sd "cvtss2sd" Sse(0xf3, 1, 0x5a, BINARY);
    Cvtsd2ss "cvtsd2ss" Sse(0xf2, 1, 0x5a, BINARY);
    Cvtsi2ss "cvtsi2ss" Sse(0xf3, 1, 0x2a, BINARY | GENERAL);
    Cvtsi2sd "cvtsi2sd" Sse(0xf2, 1, 0x2a, BINARY | GENERAL);
    Cvttss2si "cvttss2si" Sse(0xf3, 1, 0x2c, UNARY | GENERAL);
    Cvttsd2si "cvttsd2si" Sse(0xf2, 1, 0x2c, UNARY | GENERAL);
    Cvtdq2ps "cvtdq2ps" Sse(0, 1, 0x5b, UNARY);
    Cvttps2dq "cvttps2dq" Sse(0xf3, 1, 0x5b, UNARY);
    Cvtdq2pd "cvtdq2pd" Sse(0xf3, 1, 0xe6, UNARY | HALF_RM);
    Cvtps2pd "cvtps2pd" Sse(0, 1, 0x5a, UNARY | HALF_RM);
    Cvttpd2dq "cvttpd2dq" Sse(0x66, 1, 0xe6, UNARY | HALF_REG);
    Cvtpd2ps "cvtpd2ps" Sse(0x66, 1, 0x5a, UNARY | HALF_REG);
    Paddb "paddb" Sse(0x66, 1, 0xfc, BINARY);
    Paddw "paddw" Sse(0x66, 1, 0xfd, BINARY);
    Paddd "paddd" Sse(0x66, 1, 0xfe, BINARY);
    Paddq "paddq" Sse(0x66, 1, 0xd4, BINARY);
    Psubb "psubb" Sse(0x66, 1, 0xf8, BINARY);
    Psubw "psubw" Sse(0x66, 1, 0xf9, BINARY);
    Psubd "psubd" Sse(0x66, 1, 0xfa, BINARY);
    Psubq "psubq" Sse(0x66, 1, 0xfb, BINARY);
    Pmullw "pmullw" Sse(0x66, 1, 0xd5, BINARY);
    Pmuludq "pmuludq" Sse(0x66, 1, 0xf4, BINARY);
    Pmulld "pmulld" Sse(0x66, 2, 0x40, BINARY | AVX);
    Pminsd "pminsd" Sse(0x66, 2, 0x39, BINARY | AVX);
    Pmaxsd "pmaxsd" Sse(0x66, 2, 0x3d, BINARY | AVX);
    Pand "pand" Sse(0x66, 1, 0xdb, BINARY);
    Pandn "pandn" Sse(0x66, 1, 0xdf, BINARY);
    Por "por" Sse(0x66, 1, 0xeb, BINARY);
    Pxor "pxor" Sse(0x66, 1, 0xef, BINARY);
    Pcmpeqb "pcmpeqb" Sse(0x66, 1, 0x74, BINARY);
    Pcmpeqw "pcmpeqw" Sse(0x66, 1, 0x75, BINARY);
    Pcmpeqd "pcmpeqd" Sse(0x66, 1, 0x76, BINARY);
    Pcmpeqq "pcmpeqq" Sse(0x66, 2, 0x29, BINARY | AVX);
    Pcmpgtb "pcmpgtb" Sse(0x66, 1, 0x64, BINARY);
    Pcmpgtw "pcmpgtw" Sse(0x66, 1, 0x65, BINARY);
    Pcmpgtd "pcmpgtd" Sse(0x66, 1, 0x66, BINARY);
    Pcmpgtq "pcmpgtq" Sse(0x66, 2, 0x37, BINARY | AVX);
    Psllw "psllw" Sse(0x66, 1, 0xf1, BINARY | HALF_RM);
    Pslld "pslld" Sse(0x66, 1, 0xf2, BINARY | HALF_RM);
    Psllq "psllq" Sse(0x66, 1, 0xf3, BINARY | HALF_RM);
    Psrlw "psrlw" Sse(0x66, 1, 0xd1, BINARY | HALF_RM);
    Psrld "psrld" Sse(0x66, 1, 0xd2, BINARY | HALF_RM);
    Psrlq "psrlq" Sse(0x66, 1, 0xd3, BINARY | HALF_RM);
    Psraw "psraw" Sse(0x66, 1, 0xe1, BINARY | HALF_RM);
    Psrad "psrad" Sse(0x66, 1, 0xe2, BINARY | HALF_RM);
    PsllwImm "psllw" SseShift(0x71, 6);
    PslldImm "pslld" SseShift(0x72, 6);
    PsllqImm "psllq" SseShift(0x73, 6);
    PsrlwImm "psrlw" SseShift(0x71, 2);
    PsrldImm "psrld" SseShift(0x72, 2);
    PsrlqImm "psrlq" SseShift(0x73, 2);
    PsrawImm "psraw" SseShift(0x71, 4);
    PsradImm "psrad" SseShift(0x72, 4);
    PsrldqImm "psrldq" SseShift(0x73, 3);
    Punpcklbw "punpcklbw" Sse(0x66, 1, 0x60, BINARY);
    Punpcklwd "punpcklwd" Sse(0x66, 1, 0x61, BINARY);
    Punpckldq "punpckldq" Sse(0x66, 1, 0x62, BINARY);
    Packsswb "packsswb" Sse(0x66, 1, 0x63, BINARY);
    Packssdw "packssdw" Sse(0x66, 1, 0x6b, BINARY);
    Pshufd "pshufd" Sse(0x66, 1, 0x70, UNARY | IMM);
    Shufps "shufps" Sse(0, 1, 0xc6, BINARY | IMM);
    Pmovsxbw "pmovsxbw" Sse(0x66, 2, 0x20, UNARY | HALF_RM | AVX);
    Pmovsxwd "pmovsxwd" Sse(0x66, 2, 0x23, UNARY | HALF_RM | AVX);
    Pmovsxdq "pmovsxdq" Sse(0x66, 2, 0x25, UNARY | HALF_RM | AVX);
    Pmovzxbw "pmovzxbw" Sse(0x66, 2, 0x30, UNARY | HALF_RM | AVX);
    Pmovzxwd "pmovzxwd" Sse(0x66, 2, 0x33, UNARY | HALF_RM | AVX);
    Pmovzxdq "pmovzxdq" Sse(0x66, 2, 0x35, UNARY | HALF_RM | AVX);
    Pbroadcastb "pbroadcastb" Sse(0x66, 2, 0x78, UNARY | HALF_RM | AVX);
    Pbroadcastw "pbroadcastw" Sse(0x66, 2, 0x79, UNARY | HALF_RM | AVX);
    Pbroadcastd "pbroadcastd" Sse(0x66, 2, 0x58, UNARY | HALF_RM | AVX);
    Pbroadcastq "pbroadcastq" Sse(0x66, 2, 0x59, UNARY | HALF_RM | AVX);
    MaskedLoadD "pmaskmovd" Sse(0x66, 2, 0x8c, BINARY | AVX);
    MaskedLoadQ "maskmovpd" Sse(0x66, 2, 0x2d, BINARY | AVX);
    /// `mem, mask, reg`.
    MaskedStoreD "pmaskmovd" Sse(0x66, 2, 0x8e, STORE | AVX);
    MaskedStoreQ "maskmovpd" Sse(0x66, 2, 0x2f, STORE | AVX);
    Extracti128 "extracti128" Sse(0x66, 3, 0x39, STORE | IMM | HALF_RM | AVX);

    /// Only operands for the allocator: the parameters, or the end of a block.
    Nothing "" Pseudo;
    /// `reg`: zeros in a vector register, which depend on nothing.
    ZeroVector "" Pseudo;
    /// `reg, reg`: a conditional move between vector registers, by a short branch.
    MoveVectorIf "" Pseudo;
    /// `reg`: lowers the stack pointer to there, touching each page on the way.
    GrowStack "" Pseudo;
    /// `reg, mem`: the address of a thread-local symbol, by a call that the linker may rewrite.
    ThreadAddress "" Pseudo;
    /// `reg` and the stack pointer.
    ReadStackPointer "" Pseudo;
    WriteStackPointer "" Pseudo;
    /// The epilogue, then `ret`, or a jump to the operand.
    Leave "" Pseudo;

    Label "" Pseudo;
    Jump "jmp" Pseudo;
    JumpIf "j" Pseudo;
    /// Pads to a multiple of this many bytes.
    Align "" Pseudo;
    /// The source location of what follows, as an index.
    Line "" Pseudo;
    /// `reg`: from here on, the caller's stack pointer is this far above the register.
    CfiFrame "" Pseudo;
    /// `reg` is saved at this offset from the caller's stack pointer.
    CfiSaved "" Pseudo;
    CfiRemember "" Pseudo;
    CfiRestore "" Pseudo;
}

impl Opcode {
    /// Whether the condition codes from before it are lost.
    pub(crate) fn writes_flags(self) -> bool {
        match self.form() {
            Form::Alu(_) | Form::Test | Form::MulImm | Form::BitTest | Form::Shift(_) => true,
            Form::Direct(_) | Form::Indirect(_) => true,
            Form::RegRm(..) => self != Self::Lea,
            Form::Unary(_) => self != Self::Not,
            _ => matches!(self, Self::Ucomiss | Self::Ucomisd | Self::Fucomip),
        }
    }

    pub(crate) fn reads_flags(self) -> bool {
        matches!(self, Self::Cmov | Self::Set | Self::JumpIf)
    }

    /// Loads `size` bytes into a vector register.
    pub(crate) fn vector_load(size: u64) -> Self {
        match size {
            4 => Self::LoadSs,
            8 => Self::LoadSd,
            _ => Self::LoadUps,
        }
    }

    /// Stores `size` bytes of a vector register.
    pub(crate) fn vector_store(size: u64) -> Self {
        match size {
            4 => Self::StoreSs,
            8 => Self::StoreSd,
            _ => Self::StoreUps,
        }
    }
}
