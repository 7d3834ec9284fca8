//! GNU attributes and pragmas. Those that change nothing in the code never reach the parser.

use lindworm_ir as ir;
use lindworm_sema::Symbol;

use super::Checker;
use crate::source::Loc;
use crate::token::Kind;
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;
use crate::{limits, words};

pub(super) const PACKED: u16 = 1;
pub(super) const WEAK: u16 = 1 << 1;
pub(super) const USED: u16 = 1 << 2;
pub(super) const NORETURN: u16 = 1 << 3;
pub(super) const RETURNS_TWICE: u16 = 1 << 4;
pub(super) const GNU_INLINE: u16 = 1 << 5;
pub(super) const HIDDEN: u16 = 1 << 6;
pub(super) const VISIBLE: u16 = 1 << 7;
const NO_INLINE: u16 = 1 << 8;
const ALWAYS_INLINE: u16 = 1 << 9;
const COLD: u16 = 1 << 10;
pub(super) const TRANSPARENT: u16 = 1 << 11;

const FLAGS: [(&str, u16); 11] = [
    ("packed", PACKED),
    ("weak", WEAK),
    ("used", USED),
    ("noreturn", NORETURN),
    ("returns_twice", RETURNS_TWICE),
    ("gnu_inline", GNU_INLINE),
    ("noinline", NO_INLINE),
    ("noipa", NO_INLINE),
    ("always_inline", ALWAYS_INLINE),
    ("cold", COLD),
    ("transparent_union", TRANSPARENT),
];

const WITH_OPERAND: &str = "alias aligned cleanup constructor destructor visibility";

/// Hints and requests for warnings.
const IGNORED: &str = "access alloc_align alloc_size artificial assume_aligned cdecl const \
    deprecated designated_init error externally_visible fallthrough flatten format format_arg \
    gcc_struct hot leaf malloc no_icf no_instrument_function no_sanitize no_sanitize_address \
    no_sanitize_thread no_sanitize_undefined no_stack_protector noclone nocommon nonnull nonstring \
    noplt nothrow pure returns_nonnull sentinel stdcall sysv_abi target tls_model \
    unavailable unused warn_unused_result warning";

/// Ignoring these would change what the program does.
const REFUSED: &str = "common copy ext_vector_type force_align_arg_pointer ifunc interrupt ms_abi \
    ms_struct naked scalar_storage_order section symver vector_size weakref";

/// What the token source does with an attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AttributeForm {
    /// It goes to the parser without its arguments.
    Plain,
    /// It goes to the parser with its argument, an expression.
    WithOperand,
    Ignored,
    Refused,
    Unknown,
}

fn without_underscores(name: &str) -> &str {
    name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name)
}

pub(crate) fn attribute_form(name: &str) -> AttributeForm {
    let name = without_underscores(name);
    let among = |list: &str| list.split(' ').any(|word| word == name);
    match name {
        _ if among(IGNORED) => AttributeForm::Ignored,
        _ if among("mode may_alias optimize") || FLAGS.iter().any(|flag| flag.0 == name) => {
            AttributeForm::Plain
        }
        _ if among(WITH_OPERAND) => AttributeForm::WithOperand,
        _ if among(REFUSED) => AttributeForm::Refused,
        _ => AttributeForm::Unknown,
    }
}

pub(crate) fn is_known_attribute(name: &str) -> bool {
    !matches!(attribute_form(name), AttributeForm::Refused | AttributeForm::Unknown)
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Attribute {
    Flags(u16),
    Aligned(u32),
    /// The size that `mode` gives an integer type.
    Size(u8),
    Constructor(u16),
    Destructor(u16),
    Alias(Symbol),
    Cleanup(ExprId),
}

/// All the attributes of one declaration.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes {
    pub(super) flags: u16,
    /// 0 if none was asked for.
    pub(super) align: u32,
    pub(super) size: Option<u8>,
    pub(super) constructor: Option<u16>,
    pub(super) destructor: Option<u16>,
    pub(super) alias: Option<Symbol>,
    pub(super) cleanup: Option<ExprId>,
}

impl Attributes {
    pub(super) fn add(&mut self, attribute: Attribute) {
        match attribute {
            Attribute::Flags(flags) => self.flags |= flags,
            Attribute::Aligned(align) => self.align = self.align.max(align),
            Attribute::Size(size) => self.size = Some(size),
            Attribute::Constructor(priority) => self.constructor = Some(priority),
            Attribute::Destructor(priority) => self.destructor = Some(priority),
            Attribute::Alias(target) => self.alias = Some(target),
            Attribute::Cleanup(function) => self.cleanup = Some(function),
        }
    }

    /// Adds those of another declaration of the same thing.
    pub(super) fn merge(&mut self, other: Self) {
        self.flags |= other.flags;
        self.align = self.align.max(other.align);
        self.constructor = self.constructor.or(other.constructor);
        self.destructor = self.destructor.or(other.destructor);
        self.alias = self.alias.or(other.alias);
    }

    pub(super) fn has(self, flags: u16) -> bool {
        self.flags & flags != 0
    }

    /// The alignment that was asked for, or 1.
    pub(super) fn alignment(self) -> u64 {
        self.align.max(1).into()
    }

    pub(super) fn for_function(self) -> impl Iterator<Item = ir::Attribute> {
        let all = [
            (NO_INLINE, ir::Attribute::NoInline),
            (ALWAYS_INLINE, ir::Attribute::AlwaysInline),
            (COLD, ir::Attribute::Cold),
        ];
        all.into_iter().filter(move |(flag, _)| self.has(*flag)).map(|(_, attribute)| attribute)
    }
}

impl Checker<'_, '_> {
    pub(crate) fn attribute(&mut self, at: usize, operand: Option<ExprId>) -> Attribute {
        let (loc, spelling) = (self.loc(at), self.session.text(self.token(at).symbol).into_owned());
        let name = without_underscores(&spelling);
        let text = operand.and_then(|operand| self.string_bytes(operand)).map(<[u8]>::to_vec);
        let attribute = match (name, operand) {
            ("aligned", None) => Some(Attribute::Aligned(16)),
            ("aligned", Some(operand)) => Some(Attribute::Aligned(self.alignment(operand))),
            ("constructor", _) => self.priority(operand).map(Attribute::Constructor),
            ("destructor", _) => self.priority(operand).map(Attribute::Destructor),
            ("cleanup", Some(function)) => {
                self.types.is_function(self.ty(function)).then_some(Attribute::Cleanup(function))
            }
            ("alias", _) => text.map(|target| Attribute::Alias(self.session.names.intern(target))),
            ("visibility", _) => match text.as_deref() {
                Some(b"hidden" | b"internal") => Some(Attribute::Flags(HIDDEN)),
                Some(b"default" | b"protected") => Some(Attribute::Flags(VISIBLE)),
                _ => None,
            },
            ("mode", _) => self.mode(at + 2).map(Attribute::Size),
            ("optimize", _) => {
                let arguments = self.input.tokens[at + 1..]
                    .iter()
                    .skip(1)
                    .take_while(|token| token.kind != Kind::Name && !token.is(words::RPAREN));
                let flags: String =
                    arguments.map(|token| self.session.text(token.symbol)).collect();
                self.optimization_flags(&flags);
                Some(Attribute::Flags(0))
            }
            ("may_alias", _) => {
                self.strict_aliasing = false;
                Some(Attribute::Flags(0))
            }
            _ => FLAGS.iter().find(|flag| flag.0 == name).map(|flag| Attribute::Flags(flag.1)),
        };
        attribute.unwrap_or_else(|| {
            self.session
                .error(loc, format!("attribute `{name}` is not supported with this argument"));
            Attribute::Flags(0)
        })
    }

    /// The value of an alignment, or 0 for none.
    pub(super) fn alignment(&mut self, operand: ExprId) -> u32 {
        let value = self.require_integer(operand, "an alignment").unwrap_or(0);
        if value != 0
            && (value.count_ones() != 1 || !(1..=limits::ALIGNMENT.into()).contains(&value))
        {
            let message =
                format!("an alignment must be a power of two, up to {}", limits::ALIGNMENT);
            self.session.error(self.expr(operand).loc, message);
            return 0;
        }
        value as u32
    }

    /// Obeys the flags that give a program more meaning. They hold to the end of the unit.
    fn optimization_flags(&mut self, flags: &str) {
        self.strict_aliasing &= !flags.contains("no-strict-aliasing") && !flags.contains("O0");
        self.wrapping |=
            ["wrapv", "no-strict-overflow", "O0"].iter().any(|flag| flags.contains(flag));
    }

    fn priority(&self, operand: Option<ExprId>) -> Option<u16> {
        operand.map_or(Some(u16::MAX), |operand| self.as_integer(operand)?.try_into().ok())
    }

    fn mode(&self, at: usize) -> Option<u8> {
        match without_underscores(&self.session.text(self.input.tokens.get(at)?.symbol)) {
            "QI" | "byte" => Some(1),
            "HI" => Some(2),
            "SI" => Some(4),
            "DI" | "word" | "pointer" => Some(8),
            _ => None,
        }
    }

    pub(super) fn apply_mode(&mut self, ty: Ty, attributes: Attributes, loc: Loc) -> Ty {
        let Some(size) = attributes.size else { return ty };
        if !self.types.is_integer(ty) {
            self.fail(loc, &[ty], "attribute `mode` needs an integer type");
        }
        Ty::integer(size.into(), self.types.is_signed(ty)).with(ty.qualifiers())
    }

    /// Only a union of pointers, which is passed as any of them is, can be transparent.
    pub(super) fn apply_transparency(&mut self, ty: Ty, attributes: Attributes, loc: Loc) {
        if !attributes.has(TRANSPARENT) {
            return;
        }
        let types = &self.types;
        let is_pointer = |member: &crate::types::Member| types.pointee(member.ty).is_some();
        match types.as_record(ty).filter(|&id| {
            types.size(ty) == Some(8) && types.records[id].members.iter().all(is_pointer)
        }) {
            Some(id) => self.types.records[id].is_transparent = true,
            None => {
                _ = self.fail(
                    loc,
                    &[ty],
                    "`transparent_union` is supported only for a union of pointers",
                )
            }
        }
    }

    /// The bytes of a narrow string literal, without the terminator.
    pub(super) fn string_bytes(&self, id: ExprId) -> Option<&[u8]> {
        let ExprKind::String(string) = self.expr(id).kind else { return None };
        self.strings.bytes(string).strip_suffix(&[0, 1])
    }

    pub(crate) fn pragma(&mut self, text: Symbol, loc: Loc) {
        let text = self.session.text(text).replace('=', " = ");
        let words: Vec<&str> =
            text.split([' ', '(', ')', ',']).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["pack", ref arguments @ ..] => self.pragma_pack(arguments, loc),
            ["weak", name] => self.globals.weak_names.push(self.session.names.intern(name)),
            ["GCC", "visibility", "push", kind] => {
                self.globals.visibility.push(matches!(kind, "hidden" | "internal"))
            }
            ["GCC", "optimize", ..] => self.optimization_flags(&text),
            ["GCC", "visibility", "pop"] => _ = self.globals.visibility.pop(),
            ["weak" | "redefine_extname" | "scalar_storage_order" | "ms_struct", ..] => {
                self.session
                    .error(loc, format!("`#pragma {}` is not supported in this form", words[0]));
            }
            _ => {}
        }
    }

    fn pragma_pack(&mut self, arguments: &[&str], loc: Loc) {
        let mut ceiling = self.packing.pop().flatten();
        let value = match arguments {
            ["pop"] => return self.packing.resize(self.packing.len().max(1), None),
            ["push", rest @ ..] => {
                self.packing.push(ceiling);
                rest
            }
            [] => &["0"],
            _ => arguments,
        };
        match value {
            [] => {}
            [size @ ("0" | "1" | "2" | "4" | "8" | "16")] => {
                ceiling = size.parse().ok().filter(|&size| size > 0)
            }
            _ => self.session.error(loc, "`#pragma pack` takes `push`, `pop` and 1, 2, 4, 8 or 16"),
        }
        self.packing.push(ceiling);
    }
}
