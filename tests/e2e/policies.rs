use std::io::{BufRead, BufReader, Write};

use crate::sandbox::{Folder, sandbox, saved_forms};

const RUN: &str = "policies --policiesurl ../rules.xml";

/// An element with its parameters. A name may have attributes after a blank.
fn element(tag: &str, kind: &str, parameters: &[(&str, &str)], children: &str) -> String {
    let parameter = |(name, text): &(&str, &str)| {
        let (name, attributes) = name.split_once(' ').unwrap_or((name, ""));
        format!("<param name='{name}' {attributes}>{text}</param>\n")
    };
    format!(
        "<{tag} type='{kind}'>\n{}{children}</{tag}>\n",
        parameters.iter().map(parameter).collect::<String>()
    )
}

fn condition(kind: &str, parameters: &[(&str, &str)]) -> String {
    element("condition", kind, parameters, "")
}

fn action(kind: &str, parameters: &[(&str, &str)]) -> String {
    element("action", kind, parameters, "")
}

fn policy(id: &str, parts: &[String]) -> String {
    format!(
        "<policy id='{id}' name='rule-{id}'><description>Why.</description>\n{}</policy>\n",
        parts.concat()
    )
}

fn project_with(name: &str, policies: &[String]) -> Folder {
    let project = sandbox(name).project("P");
    project.write(
        "../rules.xml",
        format!(
            "<policies xmlns='https://dueca.tudelft.nl/policies'>\n{}</policies>",
            policies.concat()
        ),
    );
    project.write(
        "wing/comm-objects.lst",
        "Old/comm-objects/Motion.dco # moves\nP/comm-objects/Own.dco",
    );
    project.write(
        "tail/comm-objects.lst",
        "New/comm-objects/Motion.dco\nOld/comm-objects/Motion.dco\n",
    );
    project.commit();
    project
}

fn move_motion(id: &str) -> String {
    policy(
        id,
        &[
            condition(
                "uses-dco",
                &[
                    ("project", "Old"),
                    ("dco regex='true'", "Mot.*"),
                    ("resultvar", "found"),
                ],
            ),
            action(
                "change-dco",
                &[
                    ("inputvar", "found"),
                    ("mode", "replace"),
                    ("new-project", "New"),
                    ("new_dco format='true'", "{dco}"),
                ],
            ),
        ],
    )
}

#[test]
fn a_policy_is_listed_previewed_and_applied_once() {
    let project = project_with("policy", &[move_motion("1")]);
    assert_eq!(project.dueca(RUN).stdout, "1 rule-1 (due)\n    Why.\n");
    assert!(
        project
            .dueca(&format!("{RUN} --apply 1 --preview"))
            .stdout
            .contains("+New/comm-objects/Motion.dco")
    );
    assert_eq!(project.git("status --porcelain"), "");

    project.dueca(&format!("{RUN} --apply-all"));
    let removed = "# Old/comm-objects/Motion.dco  # removed by policy 1, rule-1";
    assert_eq!(
        project.read("wing/comm-objects.lst"),
        format!(
            "{removed} # moves\nP/comm-objects/Own.dco\nNew/comm-objects/Motion.dco  # added by policy 1, rule-1\n"
        )
    );
    assert_eq!(
        project.read("tail/comm-objects.lst"),
        format!("New/comm-objects/Motion.dco\n{removed}\n")
    );
    assert!(
        project
            .read(".config/policylist.xml")
            .contains("    <file>wing/comm-objects.lst</file>\n")
    );

    project.append("tail/comm-objects.lst", "Old/comm-objects/Motor.dco");
    let (before, edited) = (project.contents(), project.read("tail/comm-objects.lst"));
    project
        .dueca(&format!("{RUN} --apply 1"))
        .says(&["applied before"]);
    assert!(project.contents() == before);
    project.dueca(&format!("{RUN} --apply 1 --force"));
    assert_eq!(project.read("tail/comm-objects.lst.~1~"), edited);
    assert_eq!(
        project
            .read(".config/policylist.xml")
            .matches("<policy ")
            .count(),
        1
    );
}

#[test]
fn a_skipped_policy_stays_out_and_one_that_changes_nothing_is_not_recorded() {
    let idle = [
        condition("home-dco", &[("resultvar", "own")]),
        action("change-dco", &[("inputvar", "own")]),
    ];
    let project = project_with(
        "policy-skip",
        &[
            move_motion("1"),
            policy("2", &idle),
            policy("3", &[condition("constant", &[("value", "false")])]),
        ],
    );
    project.dueca(&format!("{RUN} --skip 1"));
    project.dueca(&format!("{RUN} --apply-all"));
    assert_eq!(
        project.git("status --porcelain"),
        "?? .config/policylist.xml"
    );
    let explained = project.dueca(&format!("{RUN} --explain")).stdout;
    for line in [
        "1 rule-1 (skipped)",
        "2 rule-2 (due)",
        "    home-dco: true, in wing/comm-objects.lst",
        "3 rule-3 (not needed)",
    ] {
        assert!(explained.lines().any(|other| other == line), "{explained}");
    }
}

#[test]
fn findings_are_joined_by_module_and_text_is_inserted_in_any_encoding() {
    let pattern = |glob, pattern, name| {
        condition(
            "find-pattern",
            &[
                ("fileglob", glob),
                ("pattern", pattern),
                ("resultvar", name),
            ],
        )
    };
    let not_yet = element(
        "condition",
        "not",
        &[("inputvar", "has"), ("resultvar", "lacks")],
        &pattern("*/CMakeLists.txt", "Motion/common", "has"),
    );
    let children = [
        not_yet,
        pattern("*/*.?xx", "(?&lt;!// )#include \"Filter", "uses"),
        pattern("*/CMakeLists.txt", "( +)USEMODULES\\n", "spots"),
    ]
    .concat();
    let join = [
        ("inputvar", "uses, lacks, spots"),
        ("match", "module"),
        ("result-filename", "spots"),
        ("result-matches", "spots"),
        ("resultvar", "all"),
    ];
    let parts = [
        element("condition", "and", &join, &children),
        action(
            "insert-text",
            &[
                ("inputvar", "all"),
                ("mode", "after"),
                ("text format='1'", "{g1}Motion/common # {{é}}\n"),
            ],
        ),
        action(
            "change-module",
            &[
                ("mode", "add"),
                ("new_project", "Motion"),
                ("new_module", "common"),
            ],
        ),
    ];
    let project = project_with("policy-join", &[policy("1", &parts)]);
    let (plain, done) = (
        "add(\n  USEMODULES\n) # é\n",
        "add(\n  USEMODULES\n  Motion/common # {é}\n) # é\n",
    );
    for (index, bytes) in saved_forms(plain).into_iter().enumerate() {
        project.write(&format!("m{index}/CMakeLists.txt"), bytes);
        ["a.cxx", "a.hxx"]
            .iter()
            .for_each(|file| project.write(&format!("m{index}/{file}"), "#include \"Filter.hxx\""));
    }
    for (module, list, source) in [
        ("wing", plain, "// #include \"Filter.hxx\""),
        ("tail", done, "#include \"Filter.hxx\""),
    ] {
        project.write(&format!("{module}/CMakeLists.txt"), list);
        project.write(&format!("{module}/a.cxx"), source);
    }
    project.dueca(&format!("{RUN} --apply 1"));
    for (index, bytes) in saved_forms(done).into_iter().enumerate() {
        assert_eq!(
            std::fs::read(project.path.join(format!("m{index}/CMakeLists.txt"))).unwrap(),
            bytes
        );
    }
    assert_eq!(
        [
            project.read("wing/CMakeLists.txt"),
            project.read("tail/CMakeLists.txt")
        ],
        [plain, done]
    );
    assert!(
        project
            .read(".config/class/solo/modules.xml")
            .contains("<url>dgr:///Motion.git</url>\n    <module>common</module>")
    );
}

#[test]
fn modules_are_replaced_in_all_classes_and_own_references_are_shortened() {
    let replace = [
        condition(
            "has-module",
            &[
                ("module", "old"),
                ("all_machines", "true"),
                ("resultvar", "lists"),
            ],
        ),
        action(
            "change-module",
            &[
                ("inputvar", "lists"),
                ("mode", "replace"),
                ("new_project", "D"),
                ("new_module", "new"),
                ("url", "lab:D.git"),
                ("version", "v2"),
            ],
        ),
    ];
    let children = [
        condition("home-dco", &[("resultvar", "types")]),
        condition("home-depend", &[("resultvar", "uses")]),
    ]
    .concat();
    let shorten = [
        element("condition", "or", &[], &children),
        action("change-dco", &[("inputvar", "types"), ("mode", "replace")]),
        action(
            "insert-text",
            &[
                ("inputvar", "uses"),
                ("mode", "replace"),
                ("text format='true'", "{g2}{g3}"),
            ],
        ),
    ];
    let project = project_with(
        "policy-modules",
        &[policy("1", &replace), policy("2", &shorten)],
    );
    project.dueca("new-machine-class ig");
    project.dueca("new-module old --pseudo --machine ig");
    project.write(
        "wing/CMakeLists.txt",
        "dueca_add_module(USEMODULES P/tail # ours\n Other/x LIBRARIES P/lib)",
    );
    project.dueca(&format!("{RUN} --apply-all"));
    let list = project.read(".config/class/ig/modules.xml");
    assert!(
        list.contains("<version>v2</version>\n    <module>new</module>") && !list.contains(">old<")
    );
    assert!(
        project
            .read("wing/comm-objects.lst")
            .contains("\ncomm-objects/Own.dco  # added")
    );
    assert_eq!(
        project.read("wing/CMakeLists.txt"),
        "dueca_add_module(USEMODULES tail # ours\n Other/x LIBRARIES P/lib)"
    );
}

#[test]
fn a_faulty_policy_is_shown_in_place_and_undoes_the_ones_before_it() {
    let find = |glob, pattern| {
        condition(
            "find-pattern",
            &[
                ("fileglob", glob),
                ("pattern", pattern),
                ("resultvar", "found"),
            ],
        )
    };
    for (parts, words) in [
        (vec![condition("uses-doc", &[])], "did you mean `uses-dco`?"),
        (vec![find("../*", "a")], "reaches outside the project"),
        (vec![find("*", "(")], "no regular expression"),
        (
            vec![
                find("README.md", "P"),
                action("insert-text", &[("inputvar", "fuond"), ("text", "")]),
            ],
            "did you mean `found`?",
        ),
        (
            vec![
                find("README.md", "P"),
                action(
                    "insert-text",
                    &[("inputvar", "found"), ("text format='true'", "{g7}")],
                ),
            ],
            "no known field",
        ),
    ] {
        let project = project_with("policy-faults", &[move_motion("1"), policy("2", &parts)]);
        project.refuses(&format!("{RUN} --apply-all"), &[words, "rules.xml:"]);
    }
    let project = project_with("policy-faults", &[move_motion("1")]);
    project.refuses(
        &format!("{RUN} ../missing.xml"),
        &["cannot read", "missing.xml"],
    );
    project.refuses(&format!("{RUN} --apply 11"), &["no policy `11`"]);
}

#[test]
fn default_sources_include_files_and_urls_and_a_cycle_ends() {
    let project = project_with(
        "policy-sources",
        &[
            "<policyfile>rules.xml</policyfile>".into(),
            move_motion("1"),
        ],
    );
    let has_curl = project.run("sh", "-c 'command -v curl'").status == Some(0);
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/rules/index.xml", server.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in server.incoming().flatten() {
            let request: String = BufReader::new(&stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let body = if request.starts_with("GET /rules/more.xml") {
                move_motion("2")
            } else {
                "<policyfile>more.xml</policyfile>".into()
            };
            write!(stream, "HTTP/1.0 200 OK\r\n\r\n<policies>{body}</policies>").unwrap();
        }
    });
    let listed = project
        .with("DUECA_POLICIES", format!("../rules.xml; {url}"))
        .with("no_proxy", "127.0.0.1")
        .try_dueca("policies");
    match has_curl {
        true => assert_eq!(
            listed.stdout.matches("(due)").count(),
            2,
            "{}",
            listed.stderr
        ),
        false => _ = listed.fails(&["cannot start `curl`"]),
    }
}

#[test]
fn a_due_policy_that_edits_nothing_is_named_until_it_is_skipped() {
    let notice = policy("1", &[condition("constant", &[("value", "1")])]);
    let project = project_with("notice", &[notice]);
    for action in ["--apply-all", "--apply 1"] {
        let outcome = project
            .dueca(&format!("{RUN} {action}"))
            .says(&["is due but", "--skip 1"]);
        assert!(!outcome.stderr.contains("no policy is due"));
    }
    assert!(project.dueca(RUN).stdout.contains("(due)"));
    project.dueca(&format!("{RUN} --skip 1"));
    project
        .dueca(&format!("{RUN} --apply-all"))
        .says(&["no policy is due"]);
}
