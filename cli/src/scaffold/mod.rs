//! The files of a new project, machine class and module.

mod node;

use std::path::Path;

use minijinja::context;

pub(crate) use self::node::start_script;
use crate::embedded::{self, render};
use crate::error::Result;
use crate::project::{Gui, Mapping, ModuleList, Node, Project, Script};
use crate::{files, names};

/// The modules of the flight example, each with the types that it uses.
pub(crate) const FLIGHT_MODULES: [(&str, &[&str]); 4] = [
    ("joystick", &["StickInput"]),
    ("autopilot", &["StickInput", "AircraftState", "Controls"]),
    ("aircraft", &["Controls", "AircraftState"]),
    ("display", &["AircraftState"]),
];

/// What a new module starts as.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(crate) enum Kind {
    /// A model, which moves in Advance and has a state to save
    #[default]
    Simulation,
    /// A device, with a safe mode and transitions that take time
    Hardware,
    /// A model in C, C++ or Fortran, such as one from Simulink Coder
    C,
    /// A module in C++, with DUECA's own classes
    Cpp,
    /// An experiment interface: a GTK window that sends its values as an event
    Gtk,
    /// A display in an OpenGL window
    Gl,
    /// A plot, made by Python inside the module
    Python,
}

impl Kind {
    pub(crate) fn component(self) -> Option<&'static str> {
        match self {
            Self::Simulation | Self::Hardware | Self::C | Self::Cpp => None,
            Self::Gtk => Some("gtk"),
            Self::Gl => Some("gl"),
            Self::Python => Some("python"),
        }
    }

    /// The file with the module's code, by its path in the module's folder.
    pub(crate) fn main_file(self, module: &str) -> String {
        match self {
            Self::Cpp => format!("{}.cxx", names::type_name(module)),
            _ => "src/lib.rs".into(),
        }
    }

    /// The `.dco` file that its template needs, by its path in the project.
    pub(crate) fn own_type(self, module: &str) -> Option<(String, String)> {
        let (suffix, template) = match self {
            Self::Gtk => ("Values", "module/gtk/Values.dco"),
            Self::Hardware => ("Demand", "module/hardware/Demand.dco"),
            Self::Cpp => ("State", "module/cpp/State.dco"),
            _ => return None,
        };
        let class = format!("{}{suffix}", names::type_name(module));
        Some((
            format!("comm-objects/{class}.dco"),
            render(template, context!(class => class)),
        ))
    }
}

/// Files to write, by their paths in some folder.
pub(crate) type Files = Vec<(String, String)>;

pub(crate) fn write(folder: &Path, files: Files) -> Result {
    files
        .into_iter()
        .try_for_each(|(path, text)| files::write(&folder.join(path), text).map(drop))
}

fn within(folder: &str, files: Files) -> impl Iterator<Item = (String, String)> {
    files
        .into_iter()
        .map(move |(path, text)| (format!("{folder}/{path}"), text))
}

pub(crate) fn project(name: &str, gui: Gui, script: Script) -> Files {
    let templates = [
        ("README.md", "project/README.md"),
        (".gitignore", "project/gitignore"),
        (".config/machinemapping.xml", "project/machinemapping.xml"),
        ("comm-objects/comm-objects.lst", "project/comm-objects.lst"),
        ("run/run-data/README.md", "project/run-data.md"),
    ];
    let rendered = templates
        .map(|(path, template)| (path.to_owned(), render(template, context!(project => name))));
    let machine = (".config/machine".to_owned(), "solo\n".to_owned());
    rendered
        .into_iter()
        .chain([machine])
        .chain(within(".config/class/solo", class("solo", gui)))
        .chain(within("run/solo/solo", Node::solo(gui, script).files(name)))
        .collect()
}

fn class_file(file: &str, class: &str, gui: Gui) -> (String, String) {
    (
        file.into(),
        render(
            &format!("class/{file}"),
            context!(class => class, gui => gui.name()),
        ),
    )
}

fn class(name: &str, gui: Gui) -> Files {
    ["modules.xml", "config.toml"]
        .map(|file| class_file(file, name, gui))
        .into()
}

pub(crate) fn cmake_config(class: &str, gui: Gui) -> (String, String) {
    class_file("config.cmake", class, gui)
}

/// In a project that DUECA builds too, a class needs its `config.cmake`.
pub(crate) fn class_in(project: &Project, name: &str, gui: Gui) -> Files {
    let cmake = project
        .root
        .join("CMakeLists.txt")
        .exists()
        .then(|| cmake_config(name, gui));
    class(name, gui).into_iter().chain(cmake).collect()
}

pub(crate) fn module(name: &str, package: &str, kind: Kind) -> Files {
    let main_file = &*kind.main_file(name);
    let templates: &[_] = match kind {
        Kind::Simulation => &[("src/lib.rs", "simulation.rs")],
        Kind::Hardware => &[("src/lib.rs", "hardware/lib.rs")],
        Kind::Gtk => &[("src/lib.rs", "gtk/lib.rs"), ("window.ui", "gtk/window.ui")],
        Kind::Cpp => &[
            (main_file, "cpp/Module.cxx"),
            ("CMakeLists.txt", "cpp/CMakeLists.txt"),
        ],
        Kind::Gl => &[("src/lib.rs", "gl.rs")],
        Kind::Python => &[
            ("src/lib.rs", "python/lib.rs"),
            ("src/plot.py", "python/plot.py"),
        ],
        Kind::C => &[
            ("src/lib.rs", "c/lib.rs"),
            ("build.rs", "c/build.rs"),
            ("c/model.c", "c/model.c"),
            ("c/defines.txt", "c/defines.txt"),
        ],
    };
    let variables =
        context!(name => name, type => names::type_name(name), symbol => package.replace('-', "_"));
    let sources = templates.iter().map(|(path, template)| {
        (
            (*path).to_owned(),
            render(&format!("module/{template}"), variables.clone()),
        )
    });
    sources
        .chain((!matches!(kind, Kind::Cpp)).then(|| manifest(package, kind, false)))
        .chain([type_list(Vec::from_iter(
            kind.own_type(name).map(|(path, _)| path),
        ))])
        .collect()
}

pub(crate) fn pseudo_module(name: &str) -> Files {
    vec![(
        "README.md".into(),
        render("module/pseudo.md", context!(name => name)),
    )]
}

/// Settings for Visual Studio Code.
pub(crate) fn editor(project: &Project) -> Files {
    let home = if project.home == project.root {
        ""
    } else {
        "../"
    };
    let file = |name| {
        (
            format!(".vscode/{name}.json"),
            render(&format!("editor/{name}.json"), context!(home => home)),
        )
    };
    ["settings", "tasks", "launch"].map(file).into()
}

/// `is_optional` is about the kind's component.
fn manifest(package: &str, kind: Kind, is_optional: bool) -> (String, String) {
    (
        "Cargo.toml".into(),
        render(
            "module/Cargo.toml",
            context!(package => package, outside_code => matches!(kind, Kind::C), component => kind.component().unwrap_or_default(), is_optional => is_optional),
        ),
    )
}

fn type_list(lines: Vec<String>) -> (String, String) {
    (
        "comm-objects.lst".into(),
        render("module/comm-objects.lst", context!(types => lines)),
    )
}

/// A module of the flight example. `stick_owner` is the project of `StickInput.dco`, if that is another.
pub(crate) fn flight_module(name: &str, stick_owner: Option<&str>) -> Files {
    let types = FLIGHT_MODULES
        .iter()
        .filter(|(module, _)| *module == name)
        .flat_map(|(_, types)| *types);
    let line = |class: &&str| match stick_owner.filter(|_| *class == "StickInput") {
        Some(owner) => format!("{owner}/comm-objects/{class}.dco"),
        None => format!("comm-objects/{class}.dco"),
    };
    let folder = format!("templates/flight/{name}");
    let sources = embedded::folder(&folder).map(|(path, text)| (path.to_owned(), text.to_owned()));
    within(
        name,
        sources
            .chain([type_list(types.map(line).collect())])
            .collect(),
    )
    .collect()
}

pub(crate) fn flight_manifest(name: &str) -> (String, String) {
    manifest(
        name,
        if name == "display" {
            Kind::Gl
        } else {
            Kind::Simulation
        },
        true,
    )
}

pub(crate) fn flight_type(class: &str) -> (String, String) {
    let path = format!("comm-objects/{class}.dco");
    let text = embedded::file(&format!("templates/flight/{path}"));
    (path, text.into())
}

pub(crate) fn flight_script(script: Script, display: bool) -> (String, String) {
    let [_, name] = script.files();
    (
        format!("run/solo/solo/{name}"),
        render(
            &format!("flight/{name}"),
            context!(display => display, lab => false),
        ),
    )
}

/// The nodes of the flight example's platform `lab`, with their classes.
const FLIGHT_NODES: [(&str, &str); 3] = [("host", "sim"), ("controls", "sim"), ("screen", "ig")];

fn flight_lab(project: &str, script: Script) -> Files {
    let mut all = Files::new();
    for (number, (name, class)) in (0..).zip(FLIGHT_NODES) {
        let node = Node {
            name: name.into(),
            class: class.into(),
            number,
            count: 3,
            master: (number > 0).then(|| "127.0.0.1".into()),
            ..Node::solo(Gui::None, script)
        };
        all.extend(within(&format!("run/lab/{name}"), node.files(project)));
    }
    let [_, name] = script.files();
    let model = render(
        &format!("flight/{name}"),
        context!(display => true, lab => true),
    );
    all.push((format!("run/lab/host/{name}"), model));
    all
}

/// Turns the new project in `root` into the flight example.
pub(crate) fn add_flight_example(root: &Path, project: &str, script: Script) -> Result {
    let mut all: Files = ["StickInput", "Controls", "AircraftState"]
        .map(flight_type)
        .into();
    all.push(flight_script(script, true));
    all.extend(flight_lab(project, script));
    for name in ["ig", "sim"] {
        all.extend(within(
            &format!(".config/class/{name}"),
            class(name, Gui::None),
        ));
    }
    for (name, _) in FLIGHT_MODULES {
        all.extend(
            flight_module(name, None)
                .into_iter()
                .chain(within(name, vec![flight_manifest(name)])),
        );
    }
    write(root, all)?;
    let mut mapping = Mapping::read(&Project::at(root))?;
    FLIGHT_NODES
        .iter()
        .try_for_each(|(node, class)| mapping.add(node, class))?;
    files::write(mapping.path(), mapping.bytes())?;
    let (sim, ig) = FLIGHT_MODULES.split_at(3);
    for (class, modules) in [("solo", &FLIGHT_MODULES[..]), ("sim", sim), ("ig", ig)] {
        let mut list = ModuleList::read(
            &root.join(".config/class").join(class).join("modules.xml"),
            project,
        )?;
        for (module, _) in modules {
            list.add_module(project, module, Default::default())?;
        }
        files::write(list.path(), list.bytes())?;
    }
    Ok(())
}
