//! C++ in a `.dco` file has the value that g++ gives it, or is refused with its place.

use dueca_codegen::internal::{Type, Value};
use dueca_codegen::{Diagnostics, Schema};

use crate::{check, check_only};

/// A class with one member of type `ty`, whose header holds `cpp`.
fn class(cpp: &str, ty: &str, default: &str) -> Result<Schema, Diagnostics> {
    let dco =
        format!("(Type {ty} \"#include \\\"a.h\\\"\") (Object A ({ty} x (Default {default})))");
    check(&[("A.dco", &*dco), ("a.h", cpp)])
}

/// The defaults of the first class's members, and then what its constructor assigns.
fn defaults(schema: &Schema) -> String {
    fn show(ty: &Type, value: &Value) -> String {
        match (ty, value) {
            (_, Value::Integer(n)) => n.to_string(),
            (_, Value::Float(bits)) => format!("{:?}", f64::from_bits(*bits)),
            (_, Value::Text(text)) => text.clone(),
            (Type::Enum(e), Value::Variant(index)) => e.variants[*index].name.clone(),
            (Type::Class(class), Value::Elements(values)) => show(&class.members[0].ty, &values[0]),
            (Type::Vector(ty), Value::Elements(values)) => {
                format!("{:?}", Vec::from_iter(values.iter().map(|v| show(ty, v))))
            }
            _ => ty.to_string(),
        }
    }
    let class = &schema.model().units[0].classes[0];
    let members = class.members.iter().map(|m| show(&m.ty, &m.default));
    let assigned = class.assignments.iter().map(|a| show(&a.ty, &a.value));
    members.chain(assigned).collect::<Vec<_>>().join(" ")
}

/// Each row has the declarations, the member's type, its default, and the value.
#[track_caller]
fn gives(rows: &[[&str; 4]]) {
    for [cpp, ty, default, value] in rows {
        let schema = class(cpp, ty, default).unwrap_or_else(|errors| panic!("{cpp}\n{errors}"));
        assert_eq!(defaults(&schema), *value, "{cpp} {default}");
        assert!(schema.warnings().is_empty(), "{}", schema.warnings());
    }
}

/// Each row has the declarations, the default of a `double`, and words of the error.
#[track_caller]
fn refuses(rows: &[[&str; 3]]) {
    for [cpp, default, words] in rows {
        let errors = class(cpp, "double", default)
            .expect_err(default)
            .to_string();
        assert!(
            errors.contains(words) && errors.contains("A.dco:1:"),
            "{cpp}\n{errors}"
        );
    }
}

#[test]
fn literals_and_operators_have_their_types() {
    gives(&[
        ["", "int", "2 + 3 * (4 - 1) % 5", "6"],
        ["", "int", "1 << 4 | 0x0F & ~1", "30"],
        ["", "int", "010 + 0b11 + 1'000ULL", "1011"],
        ["", "double", "7 / 2", "3.0"],
        ["", "int", r"'\n' + 'A' + '\xff'", "74"],
        ["", "int", "uint8_t(-1) + (signed char) 200", "199"],
        ["", "int", "std::numeric_limits<int16_t>::min()", "-32768"],
        ["", "int", "-UINT16_MAX", "-65535"],
        ["", "uint32_t", "~0u >> 1", "2147483647"],
        ["", "uint64_t", "~0u", "4294967295"],
        ["", "int64_t", "-0x80000000", "2147483648"],
        [
            "",
            "int64_t",
            "-9223372036854775808",
            "-9223372036854775808",
        ],
        ["", "bool", "-1 < 0u", "0"],
        ["", "double", "true ? -1 : 0u", "4294967295.0"],
        ["", "int", "0 && 1 / 0 ? 1 << 40 : sizeof(1 / 0L)", "8"],
        ["", "double", ".5 - 1e-1", "0.4"],
        ["", "double", "0.1f * 3", "0.30000001192092896"],
        ["", "double", "0.1L * 3", "0.3"],
        ["", "double", "0x1.8p1", "3.0"],
        ["", "double", "-1.0 / 0", "-inf"],
        ["", "double", "-M_PI / 2", "-1.5707963267948966"],
        ["", "double", "4 * atan(1) == M_PI", "1.0"],
        [
            "",
            "double",
            "std::max<double>(std::pow(10, -3), std::abs(-0))",
            "0.001",
        ],
        [
            "",
            "string",
            r#""a\x41\"" "\101\u00e9" R"(\n)""#,
            r#"aA"Aé\n"#,
        ],
    ]);
}

#[test]
fn a_value_is_converted_to_the_members_type() {
    gives(&[
        ["", "float", "9007199791611905", "9007200328482816.0"],
        ["", "uint32_t", "1 << 31", "2147483648"],
        ["", "int32_t", "~0u", "-1"],
        ["", "uint8_t", r"'\xe9'", "233"],
        ["", "int", "{3}", "3"],
        ["", "vector<int>", "vector<int>{1, 2,}", r#"["1", "2"]"#],
    ]);
}

#[test]
fn a_constant_has_its_declared_type() {
    gives(&[
        ["const double SPAN = 15;", "double", "SPAN / 2", "7.5"],
        ["const int STEPS = 2.9;", "double", "STEPS * 10", "20.0"],
        [
            "static float const F{0.1}, G(2);",
            "double",
            "F * G",
            "0.20000000298023224",
        ],
        ["constexpr auto N = 7u;", "int64_t", "-N", "4294967289"],
        [
            "typedef unsigned char B; using C = B; const C N = 300;",
            "int",
            "N",
            "44",
        ],
        [
            "const bool ON = 7; const decltype(1.0) D = ON;",
            "double",
            "D / 2",
            "0.5",
        ],
        [
            "extern const size_t N; const size_t N = 3;",
            "bool",
            "N - 4 > 0",
            "1",
        ],
        ["const GLuint N = 3;", "int", "N", "3"],
        [
            "API [[maybe_unused]] const short N = 3;",
            "int",
            "N * 2",
            "6",
        ],
        [
            r#"const char A[] = "a"; const std::string B(A);"#,
            "string",
            "B",
            "a",
        ],
        [
            "enum { BIG = 0x80000000, NEXT };",
            "int64_t",
            "-NEXT",
            "2147483647",
        ],
        [
            "enum class E : uint8_t { A = 200 };",
            "int",
            "int(E::A) + sizeof(E)",
            "201",
        ],
    ]);
}

#[test]
fn macros_are_text() {
    gives(&[
        [
            "#if defined(__linux__) || defined(__sun)\n#define N 1\n#endif",
            "int",
            "N",
            "1",
        ],
        ["#define ROWS 2+1", "int", "ROWS*2", "4"],
        ["#define SQUARE(x) x*x", "int", "SQUARE(1+2)", "5"],
        ["#define PAIR (2) \\\n + 1 // more", "int", "PAIR * 3", "5"],
        [
            "#define N 1\nconst int A = N;\n#undef N\n#define N 2",
            "int",
            "A * 10 + N",
            "12",
        ],
        ["const int N = 3;\n#define N (N + 1)", "int", "N", "4"],
        [
            "#define JOIN(a, b) a ## b\n#define LAST(a, ...) __VA_ARGS__",
            "int",
            "LAST(1, JOIN(2, 3))",
            "23",
        ],
        [
            "#define TEXT(x) #x\n#define VALUE(x) TEXT(x)\n#define N 4",
            "string",
            "TEXT(N  +1) VALUE(N)",
            "N +14",
        ],
        [
            "#define REAL float\nconst REAL X = 1;",
            "REAL",
            "X / 4",
            "0.25",
        ],
        [
            "#if 0\n#define N 1\n#elif -1 > 0u && !defined N\n#define N 2\n#else\n#define N 3\n#endif",
            "int",
            "N",
            "2",
        ],
        [
            "#ifdef _WIN32\nconst int N = 1;\n#else\nconst int N = 2;\n#endif",
            "int",
            "N",
            "2",
        ],
        [
            "#if __cplusplus >= 201103L && INT_MIN < 0\n#define N 1\n#endif",
            "int",
            "N",
            "1",
        ],
        [
            "#ifndef __A_H__\n#define __A_H__\n#define N 1\n#endif",
            "int",
            "N",
            "1",
        ],
        [
            "#ifndef M_PI\n#define M_PI 3\n#endif",
            "bool",
            "M_PI > 3",
            "1",
        ],
    ]);
}

#[test]
fn a_name_is_looked_up_by_its_scope() {
    let two = "namespace a { const int N = 1; } namespace b { const int N = 2, M = N * 10; }";
    gives(&[
        [two, "int", "b::N + b::M + ::a::N", "23"],
        [&format!("{two} using namespace b;"), "int", "N", "2"],
        [
            &format!("{two} using b::N; namespace c = a;"),
            "int",
            "N * 10 + c::N",
            "21",
        ],
        [
            "struct S { static const int N = 1; }; const int N = 2;",
            "int",
            "N",
            "2",
        ],
        [
            "struct S { enum { N = 1 }; }; struct T : public S {};",
            "int",
            "T::N",
            "1",
        ],
        [
            "int f() { const int N = 1; return N; } const int N = 2;",
            "int",
            "N",
            "2",
        ],
        ["enum class E { N = 1 }; const int N = 2;", "int", "N", "2"],
        [
            "template <int N = 1> void f() {} const int N = 2;",
            "int",
            "N",
            "2",
        ],
        [
            "DUECA_NS_START const int N = 2; DUECA_NS_END",
            "int",
            "dueca::N + N",
            "4",
        ],
        [
            "namespace a { typedef int T; } namespace b { typedef float T; }",
            "b::T",
            "0.5",
            "0.5",
        ],
    ]);
    refuses(&[
        [two, "N", "did you mean `b::N`?"],
        [
            "const int N = 1;",
            "other::N",
            "unknown constant `other::N`",
        ],
        [
            &format!("{two} using namespace a; using namespace b;"),
            "N",
            "two different definitions",
        ],
        ["const int x = 1;", "x", "names a member"],
    ]);
}

#[test]
fn what_is_undefined_or_unknown_is_refused() {
    refuses(&[
        ["", "INT_MAX + 1", "overflows"],
        ["", "-INT_MIN", "overflows"],
        ["", "INT_MIN % -1", "overflows"],
        ["", "3 << 31", "overflows"],
        ["", "1 << 32", "shifts by"],
        ["", "1 >> -1", "shifts by"],
        ["", "1 / 0", "by zero"],
        ["", "int(3e9)", "does not fit"],
        ["", "unsigned(-1.0)", "does not fit"],
        ["", "int{2.5}", "narrowing"],
        ["", "1.5 % 2", "needs integers"],
        ["", "1 +", "a value is missing"],
        ["", "1 2", "cannot be evaluated"],
        ["", "1--1", "cannot be evaluated"],
        ["", "std::sin(1.0)", "finish_default"],
        ["", "abs(-2.5)", "cannot be evaluated"],
        ["", "'ab'", "one byte"],
        [
            "const int A = 65536 * 65536, B = A;",
            "B",
            "in the definition of `A`",
        ],
        ["int n = 3;", "n", "no constant"],
        ["const Real X = 15;", "X / 2", "type is not known"],
        ["#define F(a) a", "F(1, 2)", "arguments of a macro"],
        ["#define N 1\n#undef N", "N", "unknown constant `N`"],
        [
            "#ifdef __AVX2__\n#define N 8\n#else\n#define N 4\n#endif",
            "N",
            "cannot be decided",
        ],
        [
            "#include \"../gone.h\"\n#ifndef N\n#define N 4\n#endif",
            "N",
            "cannot be decided",
        ],
        ["#include \"gone.h\"", "LIMIT", "`gone.h` was not found"],
    ]);
    for literal in [
        "1.2.3",
        "09",
        "1e999",
        "1f",
        "1uu",
        "0x1e+1",
        "1''0",
        "0x1p",
        "18446744073709551616",
    ] {
        refuses(&[["", literal, "not a valid C++ literal"]]);
    }
}

#[test]
fn the_include_file_is_part_of_the_class() {
    let files = [
        (
            "A.dco",
            "(Type int \"const int N = 1, OUTER = 2;\") (Type double) (Type P \"#include <P.hxx>\")
             (Enum Mode uint8_t Off On = OUTER Both = (On | 1))
             (Object A (Inherits P) (IncludeFile AExtra) (ConstructorCode \"a = LATER; b = ::N;\")
               (int a (Default N)) (int b (Default FROM_PARENT)) (double c (Default span / 2))
               (int d (Default Both)) (int e N_WHEELS) (int f (DefaultArg A::N)))",
        ),
        (
            "AExtra.hxx",
            "public: A(int n) : a{n}, b(n) {} bool operator<(const A& o) const { return a < o.a; }
             static const int N = 3; static const double span; enum { N_WHEELS = 4 };
             }; const int LATER = 9; namespace dummy {",
        ),
        ("AExtra.cxx", "const double A::span = N * 5;"),
        (
            "P.dco",
            "(Type int \"const int FROM_PARENT = 0;\") (Object P (IncludeFile PExtra))",
        ),
        ("PExtra.hxx", "static constexpr int FROM_PARENT = 7;"),
    ];
    let schema = check_only("A.dco", &files).unwrap();
    assert_eq!(defaults(&schema), "3 7 7.5 3 fixvector<4,int32_t> 3 9 1");
    for (name, _) in files {
        assert!(
            schema.files().iter().any(|path| path.ends_with(name)),
            "{name}"
        );
    }
}

#[test]
fn sizes_and_enum_values_are_expressions_too() {
    let text = "(ArraySize N \"#define N 1+1\nconst uint8_t WIDE = 258;\")
        (Type Row \"namespace a { const int M = 2; typedef fixvector<1 << M, int> Row; } const int M = 3;\")
        (Type int) (Enum Mode uint32_t Low = N*2 Top = 1<<31)
        (Enum b::Gear int8_t \"namespace a { enum Gear { Up }; } namespace b { enum Gear { Down = 2, Up }; }\")
        (Object A (int a N*3) (int b WIDE) (Row c) (Mode d (Default Mode(3)))
          (Mode e (Default M > 2 ? Top : Low)) (b::Gear f (Default static_cast<b::Gear>(3))))";
    assert_eq!(
        defaults(&check(&[("A.dco", text)]).unwrap()),
        "fixvector<4,int32_t> fixvector<2,int32_t> fixvector<4,int32_t> Low Top Up"
    );
    let other = text.replace("static_cast<b::Gear>(3)", "a::Up");
    let errors = check(&[("A.dco", other)]).unwrap_err().to_string();
    assert!(
        errors.contains("`a::Up` is not a value of `Gear`"),
        "{errors}"
    );
}

#[test]
fn constructor_code_is_not_applied_where_other_code_changes_its_meaning() {
    for code in [
        "x = y;",
        "const int N = 2; x = N;",
        "int x; x = 1;",
        "if (y) return; x = 1;",
        "\n#if 0\ny = 1; x = 1;\n#endif\n",
    ] {
        let text = format!(
            "(Type int \"const int y = 1, N = 1;\") (Object A (ConstructorCode \"{code}\") (int x) (int y))"
        );
        let schema = check(&[("A.dco", text)]).unwrap();
        assert_eq!(defaults(&schema), "int32_t int32_t", "{code}");
        assert!(schema.warnings().to_string().contains("is not applied"));
    }
}

#[test]
fn duecas_own_types_are_members_unless_the_user_has_types_of_those_names() {
    gives(&[
        ["", "ObjectId", "0xffff", "65535"],
        ["", "dueca::LocationId", "LocationId(-1)", "255"],
        ["", "SimulationState", "SimulationState::Replay", "Replay"],
        [
            "",
            "dueca::SimulationState::Type",
            "dueca::SimulationState::Neutral",
            "Neutral",
        ],
        [
            "",
            "SimulationState",
            "SimulationState(SimulationState::Advance)",
            "Advance",
        ],
    ]);
    let files = [
        (
            "A.dco",
            "(Type ObjectId) (Type SimulationState) (Object A (ObjectId a) (SimulationState b))",
        ),
        ("ObjectId.dco", "(Object ObjectId)"),
        ("SimulationState.rs", "pub type SimulationState = u8;"),
    ];
    let schema = check_only("A.dco", &files).unwrap();
    let members = &schema.model().units[0].classes[0].members;
    assert!(matches!(
        (&members[0].ty, &members[1].ty),
        (Type::Class(_), Type::Foreign(_))
    ));
}

#[test]
fn a_macro_does_not_change_the_name_of_a_types_rust_file() {
    let files = [
        (
            "A.dco",
            "(Type Matrix<double,N> \"#define N (1 + 2)\") (Object A (Matrix<double,N> a))",
        ),
        ("Matrix_double_N.rs", "pub type Matrix_double_N = [f64; 3];"),
    ];
    assert_eq!(defaults(&check(&files).unwrap()), "Matrix_double_N");
}

#[test]
fn a_macro_that_is_popped_has_its_earlier_definition() {
    let (push, pop) = ("#pragma push_macro(\"N\")\n", "#pragma pop_macro(\"N\")\n");
    let defined = format!("#define N 1\n{push}#undef N\n#define N 2\nconst int M = N;\n{pop}{pop}");
    let undefined = format!("const int N = 3;\n{push}#define N 2\n{pop}");
    gives(&[
        [&defined, "int", "N * 10 + M", "12"],
        [&undefined, "int", "N", "3"],
    ]);
    let undecided = format!("{push}#define N 2\n#ifdef __AVX2__\n{pop}#endif\n");
    refuses(&[[&undecided, "N", "cannot be decided"]]);
}

#[test]
fn a_type_that_an_attribute_resizes_is_refused() {
    refuses(&[
        [
            "typedef int __attribute__((mode(QI))) T; const T N = 300;",
            "N",
            "`N`",
        ],
        [
            "const int N __attribute__((__mode__(QI))) = 300;",
            "N",
            "`N`",
        ],
    ]);
    gives(&[[
        "const int N __attribute__((unused)) = 300;",
        "int",
        "N",
        "300",
    ]]);
}
