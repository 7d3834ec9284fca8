/* Orders with a quantity each. The many verbs make its tables large enough to be compressed. */
%context { Vec<u32> }
%token One Plus Times Stop V0 V1 V2 V3 V4 V5 V6 V7 V8 V9 V10 V11 V12 V13 V14 V15 V16 V17 V18 V19 V20
    V21 V22 V23 V24 V25 V26 V27 V28 V29 V30 V31 V32 V33 V34 V35 V36 V37 V38 V39 V40 V41 V42 V43 V44
    V45 V46 V47 V48 V49 V50 V51 V52 V53 V54 V55 V56 V57 V58 V59 V60 V61 V62 V63
%%
orders<u32>: %empty { 0 } | orders order Stop { $1 + $2 } | orders error Stop { $1 + 100 } ;
sum<u32>: product | sum Plus { cx.push(*$1) } product { $1 + $4 } ;
product<u32>: unit | product Times unit { $1 * $3 } ;
unit<u32>: One { 1 } | One One { 2 } ;
order<u32>
    : V0 sum | V1 sum | V2 sum | V3 sum | V4 sum | V5 sum | V6 sum | V7 sum | V8 sum | V9 sum |
    V10 sum | V11 sum | V12 sum | V13 sum | V14 sum | V15 sum | V16 sum | V17 sum | V18 sum |
    V19 sum | V20 sum | V21 sum | V22 sum | V23 sum | V24 sum | V25 sum | V26 sum | V27 sum |
    V28 sum | V29 sum | V30 sum | V31 sum | V32 sum | V33 sum | V34 sum | V35 sum | V36 sum |
    V37 sum | V38 sum | V39 sum | V40 sum | V41 sum | V42 sum | V43 sum | V44 sum | V45 sum |
    V46 sum | V47 sum | V48 sum | V49 sum | V50 sum | V51 sum | V52 sum | V53 sum | V54 sum |
    V55 sum | V56 sum | V57 sum | V58 sum | V59 sum | V60 sum | V61 sum | V62 sum | V63 sum
    ;
