//! How the time to load a model script grows. The benchmark starts itself as the node.

use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use dueca::dco::GlobalId;
use dueca::prelude::*;
use dueca_bench::{percentile, report};
use dueca_launch::{Language, Program};

struct Link(#[allow(dead_code)] (ReadToken<GlobalId>, WriteToken<GlobalId>));

impl Module for Link {
    type Settings = String;

    fn parameters(table: &mut Parameters<String>) {
        table.field("input", "The channel to read", |input| input);
    }

    fn new(input: String, setup: &mut Setup<Self>) -> Result<Self> {
        setup.activity("pass", setup.clock(), |_, _| Ok(()));
        Ok(Self((
            setup.read_token().channel(input).open()?,
            setup.write_token().open()?,
        )))
    }
}

/// Each module has a line of its own, as in a script that a person wrote.
fn scripts(language: Language, modules: usize) -> [(&'static str, String); 2] {
    let lines = (0..modules).map(|n| match language {
        Language::Python => format!("dueca.Module('link', '{n}', priority).param(set_timing=timing, input='GlobalId://e/{}'),\n", n / 2),
        Language::Scheme => format!("(make-module 'link \"{n}\" priority 'set-timing timing 'input \"GlobalId://e/{}\")\n", n / 2),
    });
    let lines = String::from_iter(lines);
    match language {
        Language::Python => [
            (
                "dueca_cnf.py",
                "priority, timing = dueca.PrioritySpec(0, 0), dueca.TimeSpec(0, 1)".into(),
            ),
            ("dueca_mod.py", format!("dueca.Entity('e', [{lines}])")),
        ],
        Language::Scheme => [
            (
                "dueca.cnf",
                "(define priority (make-priority-spec 0 0)) (define timing (make-time-spec 0 1))"
                    .into(),
            ),
            ("dueca.mod", format!("(make-entity \"e\" (list {lines}))")),
        ],
    }
}

/// The nanoseconds of a whole process that loads the scripts, starts all modules, and stops.
fn load(language: Language, modules: usize) -> Option<f64> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in scripts(language, modules) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut node = Command::new(std::env::current_exe().unwrap());
    node.args(["--fast", "--duration", "0"])
        .env("AS_NODE", "1")
        .current_dir(&folder)
        .stdin(Stdio::null());
    let start = Instant::now();
    node.status()
        .unwrap()
        .success()
        .then(|| start.elapsed().as_nanos() as f64)
}

fn main() -> ExitCode {
    if std::env::var_os("AS_NODE").is_some() {
        return dueca_launch::main(&Program {
            sources: &[],
            language: Language::Python,
            classes: &[],
            connect: None,
            python: None,
            extension: None,
            register: |registry| _ = registry.module::<Link>("link"),
        });
    }
    for language in [Language::Python, Language::Scheme] {
        let rounds: Option<Vec<_>> = (0..7)
            .map(|_| load(language, 100).zip(load(language, 1000)))
            .collect();
        let Some(rounds) = rounds else { continue };
        let (mut few, mut many): (Vec<_>, Vec<_>) = rounds.into_iter().unzip();
        let what = format!("loading 1000 modules, {language:?}");
        report(
            &what,
            percentile(&mut many, 50),
            ("100 modules", percentile(&mut few, 50)),
            12.0,
        );
    }
    ExitCode::SUCCESS
}
