// The phrase structure of C11 and its common GNU extensions. The actions check as they go.
//
// Terminals carry no values: a span is a range of token numbers, through which actions reach the
// tokens. Lists grow on the checker's stacks, and their value is where they start.

%code {
    use crate::parse::Terminal as T;
    use crate::check::{
        Attribute, Checker, DeclaratorId, Declaring, Designator, Enumeration, Modifier, OpenRecord,
        Scope, SpecifiersId, TypeName,
    };
    use crate::tree::{ExprId, StmtId};
}
%generics { 's, 'a }
%token-type { T }
%context { Checker<'s, 'a> }

%token Name "a name" { T::Name }
%token TypeName "a type name" { T::TypeName }
%token Constant "a constant" { T::Constant }
%token String "a string" { T::String }
%token Basic "a type" { T::Basic }
%token Keyword "a qualifier" { T::Keyword }
%token Attribute "an attribute" { T::Attribute }
%token AttributeCall "an attribute with an argument" { T::AttributeCall }
%token Record "`struct`" { T::Record }
%token Enum "`enum`" { T::Enum }
%token Typeof "`typeof`" { T::Typeof }
%token Alignas "`_Alignas`" { T::Alignas }
%token Alignof "`_Alignof`" { T::Alignof }
%token Sizeof "`sizeof`" { T::Sizeof }
%token Generic "`_Generic`" { T::Generic }
%token StaticAssert "`_Static_assert`" { T::StaticAssert }
%token Asm "`asm`" { T::Asm }
%token LocalLabel "`__label__`" { T::LocalLabel }
%token VaArg "`va_arg`" { T::VaArg }
%token Offsetof "`offsetof`" { T::Offsetof }
%token Compatible "`__builtin_types_compatible_p`" { T::Compatible }
%token If "`if`" { T::If }
%token Else "`else`" { T::Else }
%token While "`while`" { T::While }
%token Do "`do`" { T::Do }
%token For "`for`" { T::For }
%token Switch "`switch`" { T::Switch }
%token Case "`case`" { T::Case }
%token Default "`default`" { T::Default }
%token Goto "`goto`" { T::Goto }
%token Break "`break`" { T::Break }
%token Continue "`continue`" { T::Continue }
%token Return "`return`" { T::Return }
%token '(' { T::LParen } ')' { T::RParen } '[' { T::LBracket } ']' { T::RBracket }
%token '{' { T::LBrace } '}' { T::RBrace } ',' { T::Comma } ';' { T::Semicolon }
%token ':' { T::Colon } '?' { T::Question } '=' { T::Assign } '.' { T::Dot }
%token '*' { T::Star } '&' { T::Ampersand } '^' { T::Caret } '|' { T::Bar }
%token Ellipsis "`...`" { T::Ellipsis }
%token Arrow "`->`" { T::Arrow }
%token Step "`++`" { T::Step }
%token Not "`!`" { T::Not }
%token Additive "`+`" { T::Additive }
%token Divide "`/`" { T::Divide }
%token Shift "`<<`" { T::Shift }
%token Relational "`<`" { T::Relational }
%token Equality "`==`" { T::Equality }
%token And "`&&`" { T::And }
%token Or "`||`" { T::Or }
%token Update "`+=`" { T::Update }
// The two below stand for no text. See `Checker::next_terminal`.
%token Resume { T::Resume }
%token EndIf { T::EndIf }

// Where a rule marked SHORTER could end or go on, it goes on.
%precedence SHORTER
%precedence Else TypeName Attribute AttributeCall
%precedence PARAMETERS

%right '=' Update
%right '?' ':'
%left Or
%left And
%left '|'
%left '^'
%left '&'
%left Equality
%left Relational
%left Shift
%left Additive
%left '*' Divide
%precedence PREFIX
%precedence Step Arrow '.' '[' '('
// `sizeof (T) * x` is a product, not the size of a cast.
%precedence WHOLE

%start unit
%%

unit<()>
    : %empty        { () }
    | unit external { cx.end_external(@2.end) }
    ;

external<()>
    : declaration                                   { () }
    | no_specifiers_declaring ';'                   { () }
    | function_head old_parameters block            { cx.end_function($3, @3.end) }
    | ';'                                           { () }
    | Asm ';'                                       { cx.refuse_asm(@1.start) }
    | error { cx.recover_external() } Resume        { () }
    ;

function_head<()>
    : specifiers attributed %prec SHORTER    { cx.begin_function($1, $2, @2.end) }
    | no_specifiers attributed %prec SHORTER { cx.begin_function($1, $2, @2.end) }
    ;

old_parameters<()>
    : %empty                     { () }
    | old_parameters declaration { () }
    ;

no_specifiers<SpecifiersId>: %empty %prec SHORTER { cx.no_specifiers() } ;

no_specifiers_declaring<SpecifiersId>
    : no_specifiers attributed               { cx.declare_only($1, $2) }
    | no_specifiers_declaring ',' attributed { cx.declare_only($1, $3) }
    ;

// Declarations

declaration<()>
    : specifiers ';'   { cx.declare_nothing($1, @1.start) }
    | declaring ';'    { () }
    | static_assertion { () }
    ;

static_assertion<()>
    : StaticAssert '(' operand ',' String ')' ';' { cx.static_assertion(@1.start, $3, @5) }
    | StaticAssert '(' operand ')' ';'            { cx.static_assertion(@1.start, $3, 0..0) }
    ;

declaring<SpecifiersId>
    : specifiers attributed   { cx.declare_only($1, $2) }
    | declaring ',' later     { cx.declare_only($1, $3) }
    | initialized initializer { cx.initialize($1) }
    ;

initialized<Declaring>
    : specifiers attributed '=' { cx.declare_initialized($1, $2) }
    | declaring ',' later '='   { cx.declare_initialized($1, $3) }
    ;

later<DeclaratorId>
    : attributed
    | attribute later { cx.attributed($2, $1) }
    ;

attributed<DeclaratorId>
    : declarator
    | attributed Asm       { cx.asm_label($1, @2) }
    | attributed attribute { cx.attributed($1, $2) }
    ;

attribute<Attribute>
    : Attribute                     { cx.attribute(@1.start, None) }
    | AttributeCall '(' operand ')' { cx.attribute(@1.start, Some($3)) }
    ;

attributes<Option<SpecifiersId>>
    : %empty               { None }
    | attributes attribute { Some(cx.modify($1, Modifier::Attribute($2))) }
    ;

// Once a type has been named, a typedef name can only be what is being declared.
specifiers<SpecifiersId>
    : modifiers %prec SHORTER
    | basic_specifiers
    | named_specifiers
    ;

modifiers<SpecifiersId>
    : modifier           { cx.modify(None, $1) }
    | modifiers modifier { cx.modify(Some($1), $2) }
    ;

basic_specifiers<SpecifiersId>
    : Basic                     { cx.basic_type(None, @1.start) }
    | modifiers Basic           { cx.basic_type(Some($1), @2.start) }
    | basic_specifiers Basic    { cx.basic_type(Some($1), @2.start) }
    | basic_specifiers modifier { cx.modify(Some($1), $2) }
    ;

named_specifiers<SpecifiersId>
    : named_type                { cx.named_type(None, $1) }
    | modifiers named_type      { cx.named_type(Some($1), $2) }
    | named_specifiers modifier { cx.modify(Some($1), $2) }
    ;

modifier<Modifier>
    : Keyword                    { Modifier::Keyword(@1.start as u32) }
    | attribute                  { Modifier::Attribute($1) }
    | Alignas '(' type_name ')'  { cx.align_as_type(@1.start, $3) }
    | Alignas '(' operand ')'    { cx.align_as($3) }
    ;

named_type<TypeName>
    : TypeName                         { cx.typedef_name(@1.start) }
    | Typeof '(' expression ')'        { cx.type_of($3) }
    | Typeof '(' type_name ')'         { $3 }
    | Record attributes identifier     { cx.tag_reference(@1.start, @3.start) }
    | Enum attributes identifier       { cx.tag_reference(@1.start, @3.start) }
    | members '}' attributes %prec SHORTER { cx.close_record($1, $3, @2.start) }
    | enumerators '}' attributes %prec SHORTER     { cx.close_enum($1, $3) }
    | enumerators ',' '}' attributes %prec SHORTER { cx.close_enum($1, $4) }
    ;

identifier<()>: Name { () } | TypeName { () } ;

members<OpenRecord>
    : Record attributes '{'            { cx.open_record(@1.start, $2, None) }
    | Record attributes identifier '{' { cx.open_record(@1.start, $2, Some(@3.start)) }
    | members fields ';'               { $1 }
    | members specifiers ';'           { cx.anonymous_field($2, @2.start); $1 }
    | members static_assertion         { $1 }
    | members ';'                      { $1 }
    | members error { cx.recover_member(*$1, @1.end) } Resume { $1 }
    ;

fields<SpecifiersId>
    : specifiers field { cx.field($1, $2) }
    | fields ',' field { cx.field($1, $3) }
    ;

field<DeclaratorId>
    : declarator
    | bit_field
    | field attribute { cx.attributed($1, $2) }
    ;

bit_field<DeclaratorId>
    : declarator ':' operand { cx.bit_field($1, $3) }
    | ':' operand            { let name = cx.unnamed(@1.start); cx.bit_field(name, $2) }
    ;

enumerators<Enumeration>
    : open_enum enumerator       { cx.enumerator($1, @2.start, $2) }
    | enumerators ',' enumerator { cx.enumerator($1, @3.start, $3) }
    ;

open_enum<Enumeration>
    : Enum attributes '{'            { cx.open_enum(@1.start, $2, None) }
    | Enum attributes identifier '{' { cx.open_enum(@1.start, $2, Some(@3.start)) }
    ;

enumerator<Option<ExprId>>
    : identifier             { None }
    | identifier '=' operand { Some($3) }
    ;

// Declarators

declarator<DeclaratorId>
    : direct
    | pointer declarator { cx.pointer($1, $2) }
    ;

pointer<Option<SpecifiersId>>
    : '*' %prec SHORTER           { None }
    | '*' modifiers %prec SHORTER { Some($2) }
    ;

direct<DeclaratorId>
    : Name                                { cx.named(@1.start) }
    | TypeName                            { cx.named(@1.start) }
    | '(' inside ')'                      { $2 }
    | direct suffix                       { cx.suffixed($1, $2) }
    | direct '(' prototype old_names ')'  { let list = cx.old_prototype($3); cx.suffixed($1, list) }
    ;

inside<DeclaratorId>
    : declarator
    | attribute inside { cx.attributed_inside($2, $1) }
    ;

abstract<DeclaratorId>
    : direct_abstract
    | pointer          { let inner = cx.unnamed(@1.start); cx.pointer($1, inner) }
    | pointer abstract { cx.pointer($1, $2) }
    ;

direct_abstract<DeclaratorId>
    : '(' abstract ')'       { $2 }
    | suffix                 { let inner = cx.unnamed(@1.start); cx.suffixed(inner, $1) }
    | direct_abstract suffix { cx.suffixed($1, $2) }
    ;

suffix<DeclaratorId>
    : '[' array_modifiers ']'                   { cx.array($2, None, false) }
    | '[' array_modifiers operand ']'           { cx.array($2, Some($3), false) }
    | '[' array_modifiers '*' ']'               { cx.array($2, None, true) }
    | '(' prototype ')'                         { cx.old_prototype($2) }
    | '(' prototype parameters ')'              { cx.close_prototype($2, false) }
    | '(' prototype parameters ',' Ellipsis ')' { cx.close_prototype($2, true) }
    ;

array_modifiers<Option<SpecifiersId>>: %empty { None } | modifiers { Some($1) } ;

// In `int (T)`, a typedef name T starts a parameter list (6.7.6.3).
prototype<Scope>: %empty %prec PARAMETERS { cx.open_prototype() } ;

parameters<()>
    : parameter                { () }
    | parameters ',' parameter { () }
    ;

parameter<()>
    : specifiers                       { let name = cx.unnamed(@1.start); cx.parameter($1, name) }
    | specifiers parameter_declarator  { cx.parameter($1, $2) }
    ;

parameter_declarator<DeclaratorId>
    : declarator
    | abstract
    | parameter_declarator attribute { cx.attributed($1, $2) }
    ;

old_names<()>
    : Name               { cx.old_parameter(@1.start) }
    | old_names ',' Name { cx.old_parameter(@3.start) }
    ;

type_name<TypeName>
    : specifiers          { let name = cx.unnamed(@1.start); cx.type_name($1, name) }
    | specifiers abstract { cx.type_name($1, $2) }
    ;

// Initialisers

initializer<()>
    : operand { cx.initializer_value($1) }
    | braces  { () }
    ;

braces<u32>
    : open_brace '}'              { cx.close_brace($1) }
    | open_brace elements '}'     { cx.close_brace($1) }
    | open_brace elements ',' '}' { cx.close_brace($1) }
    ;

open_brace<u32>: '{' { cx.open_brace(@1.start) } ;

elements<()>
    : element              { () }
    | elements ',' element { () }
    ;

element<()>
    : initializer                 { () }
    | designators '=' initializer { () }
    ;

designators<()>
    : designator             { cx.designate($1) }
    | designators designator { cx.designate($2) }
    ;

designator<Designator>
    : '.' identifier                   { Designator::Member(@2.start as u32) }
    | '[' operand ']'                  { Designator::Range($2, $2) }
    | '[' operand Ellipsis operand ']' { Designator::Range($2, $4) }
    ;

// Statements

block<StmtId>: items '}' { cx.close_block($1, @2.start) } ;

items<Scope>
    : '{'                           { cx.open_block() }
    | items declaration             { $1 }
    | items label                   { cx.item($2); $1 }
    | items unlabeled               { cx.item($2); $1 }
    | items LocalLabel labels ';'   { $1 }
    | items EndIf                   { $1 }
    | items error { cx.recover_item(*$1, @1.end) } Resume { $1 }
    ;

labels<()>
    : identifier            { cx.local_label(@1.start) }
    | labels ',' identifier { cx.local_label(@3.start) }
    ;

label<StmtId>
    : Name ':'                           { cx.named_label(@1.start) }
    | TypeName ':'                       { cx.named_label(@1.start) }
    | Case operand ':'                   { cx.case_label($2, $2) }
    | Case operand Ellipsis operand ':'  { cx.case_label($2, $4) }
    | Default ':'                        { cx.default_label(@1.start) }
    ;

// What another statement controls is a scope, braces or not (6.8.4, 6.8.5).
statement<StmtId>: scope labeled { cx.close_substatement($1, $2) } ;

labeled<StmtId>
    : unlabeled
    | label labeled { cx.labeled($1, $2) }
    ;

unlabeled<StmtId>
    : block
    | simple
    | if_then %prec SHORTER                   { cx.if_statement($1, None) }
    | if_then Else statement                  { cx.if_statement($1, Some($3)) }
    | While scope '(' test ')' loop statement { cx.loop_statement($2, Some($4), true, None, $7) }
    | Do scope loop statement { cx.end_loop_body() } While '(' test ')' ';'
                                              { cx.loop_statement($2, Some($8), false, None, $4) }
    | For scope '(' for_start maybe_test ';' maybe_value ')' loop statement
                                              { cx.loop_statement($2, $5, true, $7, $10) }
    | Switch scope '(' expression { cx.open_switch(*$4) } ')' statement
                                              { cx.switch_statement($2, $7) }
    | Goto identifier ';'                     { cx.goto(@2.start) }
    | Goto '*' expression ';'                 { cx.computed_goto($3) }
    | Break ';'                               { cx.break_statement(@1.start) }
    | Continue ';'                            { cx.continue_statement(@1.start) }
    | Return ';'                              { cx.return_statement(@1.start, None) }
    | Return expression ';'                   { cx.return_statement(@1.start, Some($2)) }
    | Asm ';'                                 { cx.asm_statement(@1.start) }
    ;

simple<StmtId>
    : ';'            { cx.empty_statement(@1.start) }
    | expression ';' { cx.expression_statement($1) }
    ;

if_then<(Scope, ExprId, StmtId)>
    : If scope '(' test ')' statement { cx.end_then(@6.end); ($2, $4, $6) }
    ;

for_start<()>
    : simple      { cx.item($1) }
    | declaration { cx.check_for_declaration(@1.start) }
    ;

scope<Scope>: %empty { cx.open_scope() } ;
loop<()>: %empty { cx.begin_loop_body() } ;
test<ExprId>: expression { cx.test($1) } ;
maybe_test<Option<ExprId>>: %empty { None } | test { Some($1) } ;
maybe_value<Option<ExprId>>: %empty { None } | expression { Some(cx.value($1)) } ;

// Expressions

expression<ExprId>
    : operand
    | expression ',' operand { cx.comma($1, $3) }
    ;

// The standard's assignment-expression. The checker refuses what is no lvalue or no constant.
operand<ExprId>
    : Name                                   { cx.name(@1.start) }
    | Constant                               { cx.literal(@1.start) }
    | String                                 { cx.string_literal(@1) }
    | '(' expression ')'                     { $2 }
    | '(' barrier block ')'                  { cx.statement_expression($2, $3) }
    | '(' type_name ')' braces               { cx.compound_literal($2, $4, @1.start) }
    | Generic '(' associations ')'           { cx.close_generic($3, @1.start) }
    | VaArg '(' operand ',' type_name ')'    { cx.va_arg($3, $5) }
    | Offsetof '(' offset_path ')'           { cx.offset_of($3) }
    | Compatible '(' type_name ',' type_name ')' { cx.types_compatible($3, $5, @1.start) }

    | operand '[' expression ']'             { cx.subscript($1, $3, @2.start) }
    | operand '(' ')'                        { cx.call($1, None) }
    | operand '(' arguments ')'              { cx.call($1, Some($3)) }
    | operand '.' identifier                 { cx.member($1, @3.start) }
    | operand Arrow identifier               { cx.arrow($1, @3.start) }
    | operand Step                           { cx.step($1, @2.start, true) }

    | Step operand %prec PREFIX              { cx.step($2, @1.start, false) }
    | '&' operand %prec PREFIX               { cx.address_operator($2, @1.start) }
    | '*' operand %prec PREFIX               { cx.dereference($2, @1.start) }
    | Additive operand %prec PREFIX          { cx.prefix($2, @1.start) }
    | Not operand %prec PREFIX               { cx.prefix($2, @1.start) }
    | And identifier                         { cx.label_address(@2.start) }
    | '(' type_name ')' operand %prec PREFIX { cx.cast($2, $4, @1.start) }
    | Sizeof operand %prec PREFIX            { cx.size_of_value($2, @1.start) }
    | Sizeof '(' type_name ')' %prec WHOLE   { cx.size_of_type($3, @1.start) }
    | Alignof operand %prec PREFIX           { cx.align_of_value($2, @1.start) }
    | Alignof '(' type_name ')' %prec WHOLE  { cx.align_of_type($3, @1.start) }

    | operand '*' operand                    { cx.infix($1, @2.start, $3) }
    | operand Divide operand                 { cx.infix($1, @2.start, $3) }
    | operand Additive operand               { cx.infix($1, @2.start, $3) }
    | operand Shift operand                  { cx.infix($1, @2.start, $3) }
    | operand Relational operand             { cx.comparison($1, @2.start, $3) }
    | operand Equality operand               { cx.comparison($1, @2.start, $3) }
    | operand '&' operand                    { cx.infix($1, @2.start, $3) }
    | operand '^' operand                    { cx.infix($1, @2.start, $3) }
    | operand '|' operand                    { cx.infix($1, @2.start, $3) }
    | operand And operand                    { cx.logical($1, true, $3) }
    | operand Or operand                     { cx.logical($1, false, $3) }
    | operand '?' expression ':' operand     { cx.conditional($1, $3, $5) }
    | operand '?' ':' operand                { cx.first_nonzero($1, $4) }
    | operand '=' operand                    { cx.assignment($1, @2.start, $3) }
    | operand Update operand                 { cx.compound_assignment($1, @2.start, $3) }
    ;

barrier<Scope>: %empty { cx.open_statement_expression() } ;

arguments<u32>
    : operand               { cx.argument($1) }
    | arguments ',' operand { cx.argument($3); $1 }
    ;

associations<u32>
    : operand                                { cx.open_generic($1) }
    | associations ',' type_name ':' operand { cx.associate(Some($3), $5); $1 }
    | associations ',' Default ':' operand   { cx.associate(None, $5); $1 }
    ;

offset_path<ExprId>
    : type_name ',' identifier       { let whole = cx.object_at_null($1, @1.start); cx.member(whole, @3.start) }
    | offset_path '.' identifier     { cx.member($1, @3.start) }
    | offset_path '[' expression ']' { cx.subscript($1, $3, @2.start) }
    ;
