//! Platforms, nodes, and the scripts in their folders.

use crate::sandbox::{Folder, sandbox};

const MAPPING: &str = ".config/machinemapping.xml";

/// Runs a node's scripts with a `dueca` that only prints each object's name and parameters.
fn objects(node: &Folder, model: &str) -> String {
    let recorder = "import sys\n\
        class Any:\n    def __init__(self, name=''): self.name = name\n    def __getattr__(self, name): return Any(name)\n    \
        def __call__(self, *a, **k): print(self.name, *a, *(f'{n}={v}' for n, v in k.items())); return self\n\
        sys.modules['dueca'] = Any()\n\
        for script in sys.argv[1:]: exec(open(script, encoding='utf-8').read())\n\
        print(*(f'{n}={v}' for n, v in list(globals().items()) if n.endswith('_node')))";
    node.write("recorder", recorder);
    node.run("python3", &format!("recorder dueca_cnf.py {model}"))
        .succeeds()
        .stdout
}

#[test]
fn a_node_gets_its_scripts_and_its_mapping_or_nothing() {
    let project = sandbox("nodes").project("P");
    project.dueca("new-machine-class ig --gui glut");
    project.dueca("new-platform --name lab --masternode host --zeronode desk --othernodes screen");
    let node = |arguments: &str| format!("new-node --platform lab --num-nodes 3 {arguments}");
    project.dueca(&node("--name desk --node-number 0 --cmaster host"));
    project.dueca(&node(
        "host --node-number 1 --if-address 10.0.0.2 --highest-priority 2",
    ));
    project.dueca(&node(
        "screen --node-number 2 --cmaster host --machine-class ig",
    ));
    assert!(project.read(MAPPING).contains(
        "  <node name=\"screen\" machineclass=\"ig\" sparse-checkout=\"true\"/>\n</nodes>"
    ));
    assert_eq!(
        ["desk", "host"].map(|name| project.exists(&format!("run/lab/{name}/dueca_mod.py"))),
        [true, false]
    );
    for (name, words) in [
        (
            "host",
            [
                "ObjectManager 1 3",
                "NetMaster",
                "[12, 13]",
                "ws://10.0.0.2:7500",
            ],
        ),
        (
            "screen",
            ["ObjectManager 2 3", "NetPeer", "=glut", "ws://host:7500"],
        ),
    ] {
        let objects = objects(&project.at("run/lab").at(name), "../desk/dueca_mod.py");
        assert!(words.iter().all(|word| objects.contains(word)), "{objects}");
    }

    project.refuses(
        &node("solo --node-number 1 --machine-class ig"),
        &["of class `solo` already"],
    );
    project.refuses(&node("far --node-number 3"), &["numbered from 0"]);
    project.refuses(
        &node("far --node-number 1 --machine-class gi"),
        &["no machine class `gi`"],
    );
    project.refuses(&node("host --node-number 1"), &["exists already"]);
    project.refuses(
        "new-node far --platform ../lab --num-nodes 1 --node-number 0",
        &["no platform"],
    );
    project.refuses("new-platform lab", &["exists already"]);
    project.refuses(
        "new-platform other --othernodes a;b",
        &["cannot be the name"],
    );
    assert_eq!(
        project
            .try_dueca(&node("far --node-number 1 --cmaster a\"b"))
            .status,
        Some(2)
    );
    assert!(!project.dueca("check").stderr.contains("warning"));
    for (arguments, words) in [
        (
            "solo --num-nodes 3 --node-number 1 --cmaster host",
            "`run/lab/host` and `run/lab/solo` are both node 1",
        ),
        (
            "wide --num-nodes 4 --node-number 3 --cmaster host",
            "`run/lab/wide` count 3 and 4 nodes",
        ),
    ] {
        project
            .dueca(&format!("new-node --platform lab {arguments}"))
            .says(&[words]);
        project.dueca("check").says(&["warning", words]);
    }
    project.dueca("new-platform pair");
    project.dueca("new-node a --platform pair --num-nodes 2 --node-number 0");
    project
        .dueca("new-node b --platform pair --num-nodes 2 --node-number 1")
        .says(&["are both the master", "--cmaster"]);
}

#[test]
fn a_new_node_speaks_the_projects_language() {
    let folder = sandbox("languages");
    folder.dueca("new S --script scheme");
    let (scheme, cpp) = (folder.at("S/S"), folder.project("C"));
    cpp.write(
        "CMakeLists.txt",
        "# set(SCRIPTLANG python)\nset(SCRIPTLANG \"scheme\")",
    );
    for project in [&scheme, &cpp] {
        project.dueca("new-node two --platform solo --num-nodes 2 --node-number 0");
        let text = project.read("run/solo/two/dueca.cnf") + &project.read("run/solo/two/dueca.mod");
        assert!(
            text.contains("make-dueca-net-master")
                && text.matches('(').count() == text.matches(')').count()
        );
    }
    scheme
        .dueca("new-node py --platform solo --num-nodes 1 --node-number 0 --script python")
        .says(&["another language"]);
    cpp.dueca("new-machine-class ig");
    assert!(cpp.exists(".config/class/ig/config.cmake"));
}

#[test]
fn the_shipped_templates_make_whole_platforms() {
    let folder = sandbox("templates");
    folder.dueca("new X --example flight");
    for template in ["cockpit", "desk"] {
        folder
            .at("X/X")
            .dueca(&format!("prepare-platform {template}"));
    }
    let project = folder.project("P");
    project.dueca("prepare-platform --name cockpit");
    project
        .dueca("prepare-platform --template desk")
        .says(&["Keeping machine class ig"]);
    project
        .dueca("prepare-platform small --template platform-cockpit.xml --nodes dynamics outside");
    project.dueca("check");
    assert!(
        objects(
            &project.at("run/cockpit/loading"),
            "../station/dueca_mod.py"
        )
        .contains("model_node=1 controls_node=2")
    );
    assert!(
        objects(&project.at("run/small/outside"), "../dynamics/dueca_mod.py")
            .contains("ObjectManager 1 2")
    );
    project.refuses(
        "prepare-platform hangar",
        &["no template `platform-hangar.xml`", "platform-desk.xml"],
    );
    project.refuses(
        "prepare-platform x --template cockpit --nodes outside",
        &["`dynamics` is the communication master"],
    );
}

#[test]
fn a_template_of_duecas_form_is_followed_or_refused_as_a_whole() {
    let project = sandbox("own-template").project("P");
    let template = r#"<configuration>
      <machineclasses><machineclass name="seat" gui="gtk3">
        <config>
          set(PROJECT_LIBRARIES m)
        </config>
        <modules><module pseudo="yes"><url>dgr:///Seat.git</url><name>meshes</name><version>v2</version></module><module/></modules>
      </machineclass></machineclasses>
      <platform name="rig">
        <node name="a" machineclass="seat" highest-prio="2"/>
        <node name="b" machineclass="solo" node-number="0"/>
      </platform></configuration>"#;
    for (old, new, words) in [
        ("highest-prio", "node-number", "cannot be one of 2"),
        ("\"solo\"", "\"none\"", "no machine class `none`"),
        ("name=\"a\"", "name=\"../a\"", "cannot be the name"),
    ] {
        project.write("rig.xml", template.replace(old, new));
        project.refuses("prepare-platform --template rig.xml", &[words]);
    }
    project.write("rig.xml", template);
    project.dueca("prepare-platform --template rig.xml");
    assert!(
        project
            .read(".config/class/seat/config.cmake")
            .ends_with("\nset(PROJECT_LIBRARIES m)\n")
    );
    assert!(
        project
            .read(".config/class/seat/modules.xml")
            .contains("<version>v2</version>\n    <module pseudo=\"true\">meshes</module>")
    );
    let objects = objects(&project.at("run/rig/a"), "");
    assert!(
        ["ObjectManager 1 2", "[12, 13]", "=gtk3", "ws://b:7500"]
            .iter()
            .all(|word| objects.contains(word)),
        "{objects}"
    );
}

#[test]
fn the_run_scripts_start_every_node_and_keep_earlier_logs() {
    let folder = sandbox("run-scripts");
    let project = folder.project("P");
    project.dueca("prepare-platform desk");
    project.script(
        "build/model/dueca_run.x",
        "echo \"model $1\"; echo trouble >&2",
    );
    project.script("build/ig/dueca_run.x", "echo display; exit $FAILURE");
    folder.script("rsh", "shift; exec sh -c \"$1\"");
    let start = folder
        .with("RSH", "./rsh")
        .with("MAINDIR", project.at("run/desk").url());
    for word in ["first run", "second"] {
        start
            .run(project.path.join("run/desk/P"), &format!("'{word}'"))
            .succeeds();
    }
    assert_eq!(
        start
            .with("FAILURE", 3)
            .run(project.path.join("run/desk/P"), "third")
            .status,
        Some(1)
    );

    let node = project.at("run/desk/desk-model");
    assert_eq!(
        [node.read("normal.log"), node.read("error.log")],
        ["model third\n", "trouble\n"]
    );
    node.run("sh", "-c '. ./clean.script'").succeeds();
    let mut kept: Vec<_> = node
        .contents()
        .into_iter()
        .filter(|(path, _)| path.ends_with("normal.log"))
        .map(|(_, text)| String::from_utf8(text).unwrap())
        .collect();
    kept.sort();
    assert_eq!(kept, ["model first run\n", "model second\n"]);
    assert!(
        !node.exists("dueca_run.x") && !node.exists("runscript") && node.exists("dueca_mod.py")
    );
    assert!(!project.git("status --porcelain").contains("??"));
}
