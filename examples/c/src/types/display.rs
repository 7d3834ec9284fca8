//! Types as C writes them.

use lindworm_sema::{Interner, Symbol};

use super::{BASIC, CONST, FunctionType, Length, RESTRICT, Ty, Type, Types, VOLATILE};

/// How many constructors are shown before the rest is elided.
const SHOWN: usize = 40;

impl Types {
    pub(crate) fn show(&self, ty: Ty, names: &Interner) -> String {
        self.write(ty, names, &mut { SHOWN })
    }

    fn write(&self, mut ty: Ty, names: &Interner, budget: &mut usize) -> String {
        let tagged = |keyword, tag: Option<Symbol>| {
            format!("{keyword} {}", tag.map_or("<anonymous>".into(), |t| names.text(t)))
        };
        let mut declarator = String::new();
        let base = loop {
            let Some(left) = budget.checked_sub(1) else { break "...".to_owned() };
            *budget = left;
            let inner = self.get(ty);
            if declarator.starts_with('*') && matches!(inner, Type::Array(..) | Type::Function(_)) {
                declarator = format!("({})", declarator.trim_end());
            }
            (declarator, ty) = match *inner {
                Type::Error => break "<error>".to_owned(),
                Type::Basic(basic) => break BASIC[basic.index() - 1].1.to_owned(),
                Type::Enum(tag, _) => break tagged("enum", tag),
                Type::Record(id) => {
                    let record = &self.records[id];
                    break tagged(if record.is_union { "union" } else { "struct" }, record.tag);
                }
                Type::Pointer(target) => (format!("*{}{declarator}", qualifiers(ty)), target),
                Type::Array(element, length) => {
                    let length = match length {
                        Length::Unknown => String::new(),
                        Length::Fixed(length) => length.to_string(),
                        Length::Variable(_) => "*".to_owned(),
                    };
                    (format!("{declarator}[{length}]"), element.with(ty.qualifiers()))
                }
                Type::Function(ref function) => (
                    format!("{declarator}({})", self.parameters(function, names, budget)),
                    function.result,
                ),
            };
        };
        format!("{}{base} {declarator}", qualifiers(ty)).trim_end().to_owned()
    }

    fn parameters(&self, function: &FunctionType, names: &Interner, budget: &mut usize) -> String {
        let mut shown: Vec<_> =
            function.params.iter().take(SHOWN).map(|&p| self.write(p, names, budget)).collect();
        if function.variadic {
            shown.push("...".to_owned());
        } else if function.prototyped && shown.is_empty() {
            shown.push("void".to_owned());
        }
        shown.join(", ")
    }
}

fn qualifiers(ty: Ty) -> String {
    let words = [(CONST, "const "), (VOLATILE, "volatile "), (RESTRICT, "restrict ")];
    words.iter().filter(|(qualifier, _)| ty.has(*qualifier)).map(|(_, word)| *word).collect()
}
