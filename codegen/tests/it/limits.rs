//! Past a limit the answer is a message, and never a crash or a long wait.

use crate::{check, check_only};

#[track_caller]
fn refused(text: String, words: &str) {
    let errors = check(&[("A.dco", text)]).unwrap_err().to_string();
    assert!(
        errors.contains(words),
        "{}",
        &errors[..errors.floor_char_boundary(2000)]
    );
}

fn with_type(ty: &str, cpp: &str) -> String {
    format!("(Type {ty} \"{cpp}\") (Object A ({ty} a))")
}

fn vectors(depth: usize) -> String {
    with_type(
        &format!("{}int{}", "std::vector<".repeat(depth), ">".repeat(depth)),
        "",
    )
}

#[test]
fn sizes() {
    refused(" ".repeat((4 << 20) + 1), "over the limit of 4 MiB");
    refused(
        "(Type char) (Object A (char a 1048577))".into(),
        "1 to 1048576",
    );
    refused(
        with_type(
            "fixvector<1000000,fixvector<1000000,fixvector<1000000,fixvector<1000000,int>>>>",
            "",
        ),
        "over 4 MiB",
    );
    refused(
        format!(
            "(Type int) (Object A {})",
            (0..4097).map(|n| format!("(int m{n})")).collect::<String>()
        ),
        "over 4096 members",
    );
    refused("(Type Big \"typedef std::vector<fixvector<100000,int>> Big;\") (Object A (Big a (Default 1000000)))".into(), "default takes over");
}

#[test]
fn nesting() {
    refused("(".repeat(1 << 20), "nested over 64 deep");
    refused(vectors(64), "nested too deeply");
    refused(vectors(20_000), "nested too deeply");
    refused(
        format!(
            "(Type int) (Object A (int a (Default {}1)))",
            "~".repeat(100_000)
        ),
        "nested too deeply",
    );
}

#[test]
fn expansion() {
    let aliases: String = (0..60)
        .map(|n| format!("typedef std::pair<T{0},T{0}> T{n};", n + 1))
        .collect();
    refused(
        with_type("T0", &format!("{aliases} typedef int T60;")),
        "nested too deeply",
    );
    let macros: String = (0..60)
        .map(|n| format!("#define N{n} N{0}+N{0}\n", n + 1))
        .collect();
    refused(
        with_type("fixvector<N0,int>", &format!("{macros}#define N60 0")),
        "nested too deeply",
    );
}

#[test]
fn hostile_cpp() {
    let levels = |count, line: fn(usize, usize) -> String| -> String {
        (0..count).map(|n| line(n, n + 1)).collect()
    };
    let nested = |open: &str, close: &str| format!("{}1{}", open.repeat(5000), close.repeat(5000));
    let constant = |cpp: &str, value: String| format!("{cpp}\nconst int N0 = {value};");
    for cpp in [
        levels(5000, |n, next| format!("#define N{n} N{next}\n")),
        levels(60, |n, next| format!("#define N{n} N{next} N{next}\n")) + "#define N60",
        constant("#define F(x) x", nested("F(", ")")),
        constant(
            "#define F(x) x x",
            format!("{}1{}", "F(".repeat(60), ")".repeat(60)),
        ),
        constant(
            "#define G(x) x ## x\n#define F(x) G(x)",
            format!("{}a{}", "F(".repeat(60), ")".repeat(60)),
        ),
        constant("", nested("(", ")")),
        constant("", nested("int(", ")")),
        constant("", nested("1 ? 1 : ", "")),
        constant(&"namespace a {".repeat(5000), "1".into()),
    ] {
        refused(with_type("fixvector<N0,int>", &cpp), "nested too deeply");
    }
}

#[test]
fn headers_that_include_each_other_twice_need_guards() {
    let names: Vec<_> = (0..60).map(|n| format!("{n}.h")).collect();
    let with_guard = |guard: &str| {
        let text = |n| {
            let includes = format!("#include <{n}.h>\n").repeat(2);
            format!(
                "#ifndef H{n}\n#{guard} H{n}\n{includes}#if 0\n{}\n#endif\n#endif\n",
                ";".repeat(9000)
            )
        };
        let mut files: Vec<_> = (0..60).map(|n| (names[n].as_str(), text(n + 1))).collect();
        files.push(("A.dco", with_type("int", "#include <0.h>")));
        check(&files)
    };
    assert!(with_guard("define").unwrap().warnings().is_empty());
    let errors = with_guard("undef").unwrap_err().to_string();
    assert!(errors.contains("nested too deeply"), "{errors}");
}

#[test]
fn a_long_chain_of_files() {
    for link in ["(Inherits C{})", "(C{} next)"] {
        let text = |n: usize| {
            format!(
                "(Type C{1} \"#include <C{1}.hxx>\") (Object C{0} {2})",
                n,
                n + 1,
                link.replace("{}", &(n + 1).to_string())
            )
        };
        let names: Vec<_> = (0..=1000).map(|n| format!("C{n}.dco")).collect();
        let mut files: Vec<_> = (0..1000).map(|n| (names[n].as_str(), text(n))).collect();
        files.push((&names[1000], "(Object C1000)".into()));
        assert!(
            check_only("C0.dco", &files)
                .unwrap_err()
                .to_string()
                .contains("nested too deeply")
        );
        assert_eq!(
            check_only("C940.dco", &files).unwrap().model().units.len(),
            61
        );
    }
}

#[test]
fn what_is_just_within_them_is_generated() {
    let members = format!(
        "(Type int) (Object A {})",
        (0..4096).map(|n| format!("(int m{n})")).collect::<String>()
    );
    for text in [
        vectors(63),
        members,
        "(Type char) (Object A (char a 1048576))".into(),
    ] {
        assert!(
            check(&[("A.dco", text)])
                .unwrap()
                .to_rust()
                .contains("pub struct A")
        );
    }
}
