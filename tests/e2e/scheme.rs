//! `dueca.cnf` and `dueca.mod`.

use crate::lab::lab;
use crate::running::{ECHO, RunFolder};
use crate::sandbox::{sandbox, saved_forms};

const NODE: &str =
    "(make-environment 'highest-priority 4) (make-ticker 'base-increment 100 'time-step 1/100)";

fn in_scheme(name: &str, node: &str, model: &str) -> RunFolder {
    let folder = lab().at("run").at(name).at("solo");
    folder.write("dueca.cnf", node);
    folder.write("dueca.mod", model);
    RunFolder(folder)
}

#[test]
fn a_missing_guile_is_named() {
    let folder = in_scheme("no-guile", NODE, "");
    RunFolder(folder.0.with("PATH", "/nowhere"))
        .run("--duration 1")
        .fails(&["needs `guile`", "apt install guile-3.0"]);
}

#[test]
#[ignore = "needs Guile"]
fn new_projects_run_and_the_example_flies_alike_in_both_languages() {
    let folder = sandbox("scheme");
    folder.dueca("new Empty --script scheme");
    folder
        .at("Empty/Empty")
        .dueca("run --debug --fast --duration 0.1");
    folder.dueca("new X --script scheme --example flight");
    let flight = format!("--fast --duration 40 {ECHO}");
    let in_scheme = folder
        .at("X/X")
        .dueca(&format!("run --debug {flight}"))
        .stdout;
    assert!(in_scheme == RunFolder::new("in-python").run(&flight).succeeds().stdout);
    assert_eq!(in_scheme.lines().count(), 4000);
    let described = folder.at("X/X").dueca("describe --debug aircraft").stdout;
    assert!(
        described.starts_with("(make-module 'aircraft"),
        "{described}"
    );
}

#[test]
#[ignore = "needs Guile"]
fn the_idioms_of_real_scripts_work() {
    let folder = in_scheme(
        "scheme-idioms",
        "(use-modules (ice-9 regex))
(define mode (if (regexp-match? (string-match \"xenomai\" (utsname:release (uname)))) 5 2))
(define kept '())
(define (dueca-list object) (set! kept (append kept (list object))))
(dueca-list (make-object-manager 0 1))
(make-environment 'multi-thread #t 'priority-nice 0 'priority-fifo 10 11 'command-lead 1/4)
(if (> mode 0)
    (list (define packer (make-packer))
          (define (set-of packer) (make-packer-set packer packer packer))))
(if #f (list (set! never-defined 1) (define other 2)))
(make-packer-manager 'add-set (set-of packer) 'add-set (set-of packer))
(make-ticker 'base-increment 100 'time-step 0.01 'sync-mode mode)
(set-graphic-interface \"none\")
(pass-control 1)
(make-replay-filer \"e\" (make-priority-spec 0 0))",
        "",
    );
    let model = "(display \"René\\n\")
(load \"more.mod\")
(define first
  (make-module 'probe \"a\" (make-priority-spec 'priority 3 'order 0)
               'set-timing (make-time-spec 0 (round (/ 799 4)))
               'check-timing 900 1800
               'writes \"A://b\"
               'wind (make-wind-gust 10 'size+factor 2 'size+factor 1/4 'base base)
               'gains (make-gains 'xy 1 2.5 'k-p 2 'k_p 3 'mode \"Firm\" 'target (make-pose 'xy 3 4))))
(make-entity \"e\" (if #f (list)) (list first) '()
             (list (apply make-module 'probe \"b\" '(mass 2))))
(modify-module first 'mass 3)
(make-entity \"none\" (list))
";

    for form in saved_forms(model)
        .into_iter()
        .zip(saved_forms(";; é\n(define base (make-wind-gust 1))\n"))
    {
        folder.0.write("dueca.mod", form.0);
        folder.0.write("more.mod", form.1);
        folder.run("--fast --duration 0.1").succeeds().says(&[
            "René\n",
            "dueca.cnf:5: `make-object-manager` is given values by their place",
            "made with mass 3, wind Some(6.0)",
            "Gains(xy={1,2.5},k_p=3,mode=Firm,target=Pose(xy={3,4}))",
            "made with mass 2, wind None",
        ]);
    }
}

#[test]
#[ignore = "needs Guile"]
fn all_mistakes_are_reported_with_their_lines() {
    let folder = in_scheme(
        "scheme-mistakes",
        "(make-environment 'highest-priority 2.0
                  'multi-tread #t)
(make-packer-manager (make-packer-set))
(make-tickr)",
        "(define priority (make-priority-spec 1 0))
(make-entity \"e\"
  (list (make-module 'prob \"\" priority)
        (make-module 'probe \"\" priority 7
                     'mass 1 2
                     'act
                     'reads #t)
        \"loose\"))
(list 1
      (car
        (list priorty)))",
    );
    insta::assert_snapshot!(folder.run("--duration 1").fails(&[]).stderr);
    for (model, words) in [
        (
            "(list\n (string-append 1 \"a\"))",
            ["string-append", "dueca.mod:2"],
        ),
        ("(list)\n(list", ["end of input", "dueca.mod:2"]),
        ("\n(exit)", ["`exit`", "dueca.mod:2"]),
        (
            "\n(make-module \"probe\")",
            ["write (make-module 'type", "dueca.mod:2"],
        ),
    ] {
        in_scheme("scheme-mistakes", NODE, model)
            .run("--duration 1")
            .fails(&words);
    }
}

#[test]
#[ignore = "needs Guile"]
fn a_further_script_modifies_a_module() {
    let model =
        "(define m (make-module 'probe \"\" 'writes \"A://b\")) (make-entity \"e\" (list m))";
    let folder = in_scheme("scheme-further", NODE, model);
    let node = folder.start("", "waiting for the operator");
    folder.0.write("more.mod", "(modify-module m 'mass 5)");
    folder.0.dueca("ctl script more.mod");
    assert_eq!(folder.0.dueca("ctl start").stdout.matches("On ").count(), 1);
    folder.0.dueca("ctl quit");
    node.finish().succeeds().says(&["made with mass 5"]);
}
