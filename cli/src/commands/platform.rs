//! `new-platform`, `new-node` and `prepare-platform`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};

use super::Name;
use super::new_machine_class::check_name;
use crate::error::{Result, bail, choices, error};
use crate::project::{
    ClassConfig, ClassTemplate, Gui, Mapping, ModuleList, Node, PlatformTemplate, Project, Script,
    host, project_name,
};
use crate::scaffold;
use crate::{files, git, names, ui};

#[derive(Args)]
pub(crate) struct PlatformArguments {
    #[command(flatten)]
    name: Name,
    /// The communication master, for the start script [default: node 0]
    #[arg(long, value_name = "NODE")]
    masternode: Option<String>,
    /// Node 0, for the start script [default: the master, or the first of the others]
    #[arg(long, value_name = "NODE")]
    zeronode: Option<String>,
    /// The other nodes, for the start script
    #[arg(long, value_name = "NODE", num_args = 1..)]
    othernodes: Vec<String>,
}

#[derive(Args)]
pub(crate) struct NodeArguments {
    #[command(flatten)]
    name: Name,
    /// The folder in run/
    #[arg(long)]
    platform: String,
    /// The number of nodes on the platform
    #[arg(long, value_name = "COUNT")]
    num_nodes: u8,
    /// This node's number, counted from 0
    #[arg(long, value_name = "NUMBER")]
    node_number: u8,
    /// The address of its network interface
    #[arg(long, value_name = "ADDRESS", default_value = "0.0.0.0", value_parser = host)]
    if_address: String,
    /// The number of real-time priority levels
    #[arg(long, value_name = "LEVEL", default_value_t = 4)]
    highest_priority: u8,
    /// The host of the communication master [default: this node is the master]
    #[arg(long, value_name = "HOST", value_parser = host)]
    cmaster: Option<String>,
    /// The window toolkit [default: that of the class]
    #[arg(long)]
    gui: Option<Gui>,
    /// The class whose binary it runs
    #[arg(long, value_name = "CLASS", default_value = "solo")]
    machine_class: String,
    /// The language of its scripts [default: the project's]
    #[arg(long)]
    script: Option<Script>,
}

#[derive(Args)]
#[command(group(ArgGroup::new("what").required(true).multiple(true).args(["positional", "name", "template"])))]
pub(crate) struct TemplateArguments {
    /// The platform's name [default: the template's]
    #[arg(value_name = "NAME", conflicts_with = "name")]
    positional: Option<String>,
    /// The name, as a flag
    #[arg(long)]
    name: Option<String>,
    /// A file, or `desk` or `cockpit` [default: platform-NAME.xml]
    #[arg(long, value_name = "FILE")]
    template: Option<String>,
    /// Make only these nodes
    #[arg(long, value_name = "NODE", num_args = 1..)]
    nodes: Vec<String>,
}

/// The folder for a new platform.
fn free_folder(project: &Project, name: &str) -> Result<PathBuf> {
    names::check("platform", name)?;
    let folder = project.root.join("run").join(name);
    if files::exists(&folder) || name == "run-data" {
        bail!("`{}` exists already", ui::shown(&folder); "choose another name");
    }
    Ok(folder)
}

fn check_node_name(project: &Project, name: &str) -> Result {
    names::check("node", name)?;
    if name == project.name {
        bail!("`{name}` is the name of a platform's start script"; "choose another name for the node");
    }
    Ok(())
}

pub(super) fn new_platform(arguments: PlatformArguments) -> Result {
    let name = arguments.name.checked("platform")?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let folder = free_folder(&project, &name)?;
    let PlatformArguments {
        masternode,
        zeronode,
        othernodes,
        ..
    } = arguments;
    masternode
        .iter()
        .chain(&zeronode)
        .chain(&othernodes)
        .try_for_each(|node| check_node_name(&project, node))?;
    let zero = zeronode
        .as_ref()
        .or(masternode.as_ref())
        .or(othernodes.first());
    let script = zero.map(|zero| {
        scaffold::start_script(
            &project.name,
            &name,
            masternode.as_ref().unwrap_or(zero),
            zero,
            &othernodes,
        )
    });

    let mut changes = project.changes();
    changes.folder(&folder, |draft| {
        scaffold::write(draft, Vec::from_iter(script))
    })?;
    changes.commit();
    git::stage(&project.root, &folder);
    ui::status("Created", format!("platform {name}"));
    ui::note(format!(
        "Add its nodes with `dueca new-node NAME --platform {name} --num-nodes COUNT --node-number NUMBER`"
    ));
    Ok(())
}

fn gui_of(project: &Project, class: &str) -> Result<Gui> {
    let components = ClassConfig::read(project, class)?.0.components;
    Ok(components
        .iter()
        .find_map(|component| Gui::from_str(component, false).ok())
        .unwrap_or_default())
}

pub(super) fn new_node(arguments: NodeArguments) -> Result {
    let name = arguments.name.checked("node")?;
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    check_node_name(&project, &name)?;
    let (platform, platforms) = (arguments.platform, project.platforms());
    if !platforms.contains(&platform) {
        let unknown = error(format!("there is no platform `{platform}`"))
            .maybe_help(choices(&platform, &platforms));
        return Err(unknown
            .help(format!("`dueca new-platform {platform}` makes it"))
            .into());
    }
    let folder = project.root.join("run").join(&platform).join(&name);
    if files::exists(&folder) {
        bail!("`{}` exists already", ui::shown(&folder); "choose another name");
    }
    let (class, usual) = (
        project.class(Some(&arguments.machine_class))?,
        Script::of(&project),
    );
    let node = Node {
        gui: arguments.gui.map_or_else(|| gui_of(&project, &class), Ok)?,
        script: arguments.script.unwrap_or(usual),
        number: arguments.node_number,
        count: arguments.num_nodes,
        address: arguments.if_address,
        highest_priority: arguments.highest_priority,
        master: arguments.cmaster,
        class,
        name,
    };
    node.check()?;
    let mut mapping = Mapping::read(&project)?;
    mapping.add(&node.name, &node.class)?;

    let mut changes = project.changes();
    changes.folder(&folder, |draft| {
        scaffold::write(draft, node.files(&project.name))
    })?;
    changes.write(mapping.path(), mapping.bytes())?;
    changes.commit();
    git::stage(&project.root, &folder);
    project
        .platform(&platform)
        .clashes()
        .into_iter()
        .for_each(ui::warn);
    if node.script != usual {
        ui::warn(error(
            "this node's scripts are in another language than the project's",
        ));
    }
    ui::status(
        "Created",
        format!(
            "node {} of class {}: {}",
            node.name,
            node.class,
            ui::shown(&folder)
        ),
    );
    Ok(())
}

fn write_class(project: &Project, class: &ClassTemplate, folder: &std::path::Path) -> Result {
    let mut files = scaffold::class_in(project, &class.name, class.gui);
    // The text is for whichever file can read it.
    let is_toml = class.config.parse::<toml_edit::DocumentMut>().is_ok();
    let name = if is_toml {
        "config.toml"
    } else {
        "config.cmake"
    };
    if !is_toml {
        files.retain(|(name, _)| name == "modules.xml");
        files.push(scaffold::cmake_config(&class.name, class.gui));
    }
    files
        .iter_mut()
        .filter(|file| file.0 == name)
        .for_each(|file| file.1 += &class.config);
    scaffold::write(folder, files)?;

    let mut list = ModuleList::read(&folder.join("modules.xml"), &project.name)?;
    for loan in &class.loans {
        let donor = project_name(&loan.url)?;
        if list.project(&donor).is_none() {
            list.add_project(Some(&loan.url), loan.version.as_deref())?;
        }
        loan.module
            .iter()
            .try_for_each(|module| list.add_module(&donor, module, loan.flags))?;
    }
    files::write(list.path(), list.bytes()).map(drop)
}

/// Each scriptlet goes after each line that holds its place, at that line's indentation.
fn with_scriptlets(script: &str, scriptlets: &[(String, String)]) -> String {
    let with_own = |line: &str| {
        let indent = &line[..line.len() - line.trim_start().len()];
        let own = scriptlets.iter().filter(|(place, _)| line.contains(place));
        own.fold(line.to_owned(), |text, (_, scriptlet)| {
            text + &textwrap::indent(scriptlet, indent)
        })
    };
    script.split_inclusive('\n').map(with_own).collect()
}

pub(super) fn prepare(arguments: TemplateArguments) -> Result {
    let project = Project::find()?;
    let _turn = project.take_turn()?;
    let name = arguments.positional.or(arguments.name);
    let file = arguments.template.or(name.clone()).unwrap_or_default();
    let mut template = PlatformTemplate::read(&file, &arguments.nodes, Script::of(&project))?;
    let name = name.or(template.name).ok_or_else(|| {
        error("the template gives the platform no name").help("add `--name NAME`")
    })?;
    let folder = free_folder(&project, &name)?;

    let (mut changes, mut made) = (project.changes(), vec![folder.clone()]);
    for class in &template.classes {
        let folder = project.class_folder(&class.name);
        if files::exists(&folder) {
            ui::status(
                "Keeping",
                format!("machine class {}, which exists", class.name),
            );
            continue;
        }
        check_name(&class.name)?;
        changes.folder(&folder, |draft| write_class(&project, class, draft))?;
        made.push(folder);
    }
    let (mut mapping, mut files) = (Mapping::read(&project)?, Vec::new());
    for node in &mut template.nodes {
        check_node_name(&project, &node.name)?;
        node.gui = gui_of(&project, &project.class(Some(&node.class))?)?;
        mapping.add(&node.name, &node.class)?;
        for (file, text) in node.files(&project.name) {
            let text = if file.ends_with(".py") {
                with_scriptlets(&text, &template.scriptlets)
            } else {
                text
            };
            files.push((format!("{}/{file}", node.name), text));
        }
    }
    let nodes: Vec<_> = template
        .nodes
        .iter()
        .map(|node| node.name.clone())
        .collect();
    let master = template
        .nodes
        .iter()
        .position(|node| node.master.is_none())
        .unwrap_or(0);
    files.push(scaffold::start_script(
        &project.name,
        &name,
        &nodes[master],
        &nodes[0],
        &nodes[1..],
    ));
    changes.folder(&folder, |draft| scaffold::write(draft, files))?;
    changes.write(mapping.path(), mapping.bytes())?;
    changes.commit();
    made.iter()
        .for_each(|folder| git::stage(&project.root, folder));
    ui::status(
        "Created",
        format!("platform {name}, with nodes {}", nodes.join(", ")),
    );
    Ok(())
}
