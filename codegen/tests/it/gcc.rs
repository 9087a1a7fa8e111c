//! Seeded random classes have the values that g++ gives them, or are refused for a reason.

use std::collections::HashSet;
use std::fmt::Write;
use std::process::{Command, Output};

use dueca_codegen::internal::{Type, Value};

use crate::check;
use crate::random_cpp::Writer;

const CLASSES: u64 = 1500;

const PRELUDE: &str = r#"
#include <cfloat>
#include <climits>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <limits>
void show(int64_t n) { std::printf("%ld ", n); }
void show(uint64_t n) { std::printf("%lu ", n); }
void show(int n) { std::printf("%d ", n); }
void show(unsigned n) { std::printf("%u ", n); }
void show(double x) { uint64_t bits; std::memcpy(&bits, &x, 8); show(bits); }
"#;

/// One class, for both sides.
struct Case {
    dco: String,
    header: String,
    extra: String,
    cpp: String,
}

fn case(seed: u64) -> Case {
    let mut writer = Writer::new(seed);
    let declarations: String = (0..3).map(|_| writer.declaration()).collect();
    let header = format!("namespace c{seed} {{\nconst int hidden = 5;\n{declarations}}}\n");
    let size = format!("(({}) & 7) + 1", writer.expression(false, 1));
    let extra = writer.constant("", "static");

    // Every name is used, so that a class is accepted only if all its C++ has a value.
    let mut members: Vec<_> = (writer.names.iter())
        .map(|name| ("double".to_owned(), name.text.clone()))
        .collect();
    let (whole, real) = (writer.expression(false, 3), writer.expression(true, 3));
    members.extend([
        (
            writer.pick("int64_t,int64_t,uint64_t,int32_t,float,double"),
            whole.clone(),
        ),
        ("uint64_t".into(), format!("uint64_t({whole})")),
        ("bool".into(), format!("({whole}) * 0 - 1 < 0")),
        (
            "uint8_t".into(),
            format!("sizeof({whole}) + 16 * sizeof({real})"),
        ),
        (writer.pick("float,double"), real),
    ]);
    let assigned = writer.expression(true, 2);

    let mut dco = format!(
        "(Type bool) (Type uint8_t) (Type int32_t) (Type int64_t) (Type uint64_t) (Type float) \
         (Type double) (Namespace c{seed}) (Type Row \"#include \\\"header.h\\\"\n\
         namespace c{seed} {{ typedef fixvector<{}, char> Row; }}\")\n\
         (Object A (IncludeFile Extra) (ConstructorCode \"last = {};\")\n",
        size.replace('\\', "\\\\"),
        assigned.replace('\\', "\\\\"),
    );
    let mut cpp =
        format!("{header}namespace c{seed} {{\nconstexpr int size = {size};\nstruct A {{\n{extra}");
    let mut shown = String::new();
    for (index, (ty, value)) in members.iter().enumerate() {
        writeln!(dco, "({ty} m{index} (Default {value}))").unwrap();
        writeln!(cpp, "static constexpr {ty} m{index} = {value};").unwrap();
        write!(shown, "show(A::m{index}), ").unwrap();
    }
    dco += "(Row row) (double last))";
    writeln!(cpp, "static constexpr double last = {assigned}; }};").unwrap();
    writeln!(
        cpp,
        "const int done = ({shown}show(size), show(A::last), std::puts(\"\")); }}"
    )
    .unwrap();
    for name in &writer.macros {
        writeln!(cpp, "#undef {name}").unwrap();
    }
    Case {
        dco,
        header,
        extra,
        cpp: format!("#line 1 \"case{seed}\"\n{cpp}"),
    }
}

/// The values, as the C++ program prints them.
fn values(case: &Case) -> Result<String, String> {
    let files = [
        ("A.dco", &case.dco),
        ("header.h", &case.header),
        ("Extra.hxx", &case.extra),
    ];
    let schema = check(&files).map_err(|errors| errors.to_string())?;
    let class = &schema.model().units[0].classes[0];
    let [members @ .., row, _] = &class.members[..] else {
        panic!("members are missing");
    };
    let (Type::Array(_, size, _), [last]) = (&row.ty, &class.assignments[..]) else {
        return Err(schema.warnings().to_string());
    };
    let size = Value::Integer(*size as i128);
    let all = members
        .iter()
        .map(|m| &m.default)
        .chain([&size, &last.value]);
    let show = |value: &Value| match value {
        Value::Integer(n) => format!("{n} "),
        Value::Float(bits) => format!("{bits} "),
        other => panic!("{other:?} is no number"),
    };
    Ok(all.map(show).collect())
}

fn compile<'a>(cases: impl Iterator<Item = &'a Case>, flags: &str, then: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let text: String = cases.map(|case| case.cpp.as_str()).collect();
    std::fs::write(
        folder.path().join("a.cxx"),
        format!("{PRELUDE}{text}int main() {{}}"),
    )
    .unwrap();
    let script = format!("LC_ALL=C g++ -w -fno-diagnostics-show-caret {flags} a.cxx {then}");
    let mut command = Command::new("sh");
    command.args(["-c", &script]).current_dir(folder.path());
    command.output().unwrap()
}

#[test]
#[ignore = "needs g++"]
fn random_expressions_have_the_values_that_gcc_gives_them() {
    let (mut accepted, mut refused, mut count) = (Vec::new(), Vec::new(), 0);
    for seed in 0..CLASSES {
        let case = case(seed);
        match values(&case) {
            Ok(values) => accepted.push((case, values)),
            Err(errors) => refused.push((seed, case, errors)),
        }
    }

    // Whatever is undefined does not compile as `constexpr`. C++20 defines what g++ has always
    // done with a negative number that is shifted left.
    let cases = accepted.iter().map(|(case, _)| case);
    let output = compile(cases, "-std=c++20", "&& ./a.out");
    assert!(
        output.status.success(),
        "{:.4000}",
        String::from_utf8_lossy(&output.stderr)
    );
    let printed = String::from_utf8(output.stdout).unwrap();
    assert_eq!(printed.lines().count(), accepted.len());
    for ((case, values), expected) in accepted.iter().zip(printed.lines()) {
        assert_eq!(values, expected, "{}", case.cpp);
        count += values.split_whitespace().count();
    }

    // Only a value that its member cannot hold is refused though g++ takes it.
    let cases = refused.iter().map(|(_, case, _)| case);
    let output = compile(cases, "-std=c++17 -fsyntax-only -pedantic-errors", "");
    let messages = String::from_utf8_lossy(&output.stderr);
    let faulty: HashSet<_> = messages
        .lines()
        .filter_map(|line| line.split(':').next())
        .collect();
    let mut overlooked = 0;
    for (seed, case, errors) in &refused {
        assert!(
            errors.contains("error: ") && errors.contains("A.dco:"),
            "{errors}"
        );
        let mut reasons = errors.lines().filter(|line| line.starts_with("error"));
        if faulty.contains(&*format!("case{seed}"))
            || reasons.all(|line| line.contains("does not fit in `"))
        {
            continue;
        }
        // g++ simplifies a comparison such as `x + LONG_MAX < 5` before it sees what is undefined.
        assert!(
            errors.contains("C++ leaves that undefined"),
            "{}\n{errors}",
            case.cpp
        );
        overlooked += 1;
    }
    assert!(overlooked < CLASSES / 100, "{overlooked}");
    println!("{count} values in {} of {CLASSES} classes", accepted.len());
    // A class has about twelve values, and one that is undefined is enough to refuse it.
    assert!(accepted.len() > refused.len() && count > 10_000);
}
