//! The spellings that the compiler knows. They are interned first, so their symbols are constants.

use lindworm_sema::{Interner, Symbol};

macro_rules! words {
    ($($name:ident $text:literal)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Number { $($name),* }
        $(pub(crate) const $name: Symbol = Symbol::from_index(Number::$name as usize);)*
        const SPELLINGS: &[&str] = &[$($text),*];
    };
}

words! {
    EMPTY ""
    LPAREN "(" RPAREN ")" LBRACKET "[" RBRACKET "]" LBRACE "{" RBRACE "}"
    DOT "." ARROW "->" INCREMENT "++" DECREMENT "--" AMPERSAND "&" STAR "*" PLUS "+" MINUS "-"
    TILDE "~" BANG "!" SLASH "/" PERCENT "%" SHL "<<" SHR ">>" LT "<" GT ">" LE "<=" GE ">="
    EQ "==" NE "!=" CARET "^" BAR "|" AND "&&" OR "||" QUESTION "?" COLON ":" SEMICOLON ";"
    ELLIPSIS "..." ASSIGN "=" MUL_ASSIGN "*=" DIV_ASSIGN "/=" REM_ASSIGN "%=" ADD_ASSIGN "+="
    SUB_ASSIGN "-=" SHL_ASSIGN "<<=" SHR_ASSIGN ">>=" AND_ASSIGN "&=" XOR_ASSIGN "^=" OR_ASSIGN "|="
    COMMA "," HASH "#" PASTE "##"
    DI_LBRACKET "<:" DI_RBRACKET ":>" DI_LBRACE "<%" DI_RBRACE "%>" DI_HASH "%:" DI_PASTE "%:%:"

    IF "if" ELSE "else" IFDEF "ifdef" IFNDEF "ifndef" ELIF "elif" ELIFDEF "elifdef"
    ELIFNDEF "elifndef" ENDIF "endif" DEFINE "define" UNDEF "undef" INCLUDE "include"
    INCLUDE_NEXT "include_next" LINE "line" ERROR "error" WARNING "warning" PRAGMA "pragma"
    IDENT "ident" DEFINED "defined" VA_ARGS "__VA_ARGS__" VA_OPT "__VA_OPT__"
    ATTRIBUTE "__attribute__" ZERO "0" ONE "1"

    VOID "void" BOOL "_Bool" CHAR "char" SHORT "short" INT "int" LONG "long" FLOAT "float"
    DOUBLE "double" SIGNED "signed" UNSIGNED "unsigned" AUTO_TYPE "__auto_type"
    CONST "const" VOLATILE "volatile" RESTRICT "restrict" STRUCT "struct" UNION "union"
    TYPEDEF "typedef" EXTERN "extern" STATIC "static" AUTO "auto" REGISTER "register"
    THREAD_LOCAL "_Thread_local" INLINE "inline" NORETURN "_Noreturn"
}

/// An interner that holds the words above.
pub(crate) fn interner() -> Interner {
    let mut names = Interner::new();
    for spelling in SPELLINGS {
        names.intern(spelling);
    }
    debug_assert_eq!(names.len(), SPELLINGS.len(), "a spelling is listed twice");
    names
}
