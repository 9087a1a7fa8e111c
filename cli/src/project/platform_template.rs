//! A platform template: the machine classes and the nodes of a simulator.

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::xml::{Document, Element};
use super::{Gui, ModuleFlags, Node, Script, host};
use crate::error::{Result, choices, error};
use crate::{embedded, names};

/// Where a site keeps its own.
const SITE: &str = "/etc/dueca";

pub(crate) struct PlatformTemplate {
    pub(crate) name: Option<String>,
    pub(crate) classes: Vec<ClassTemplate>,
    /// Each is a place and a text.
    pub(crate) scriptlets: Vec<(String, String)>,
    pub(crate) nodes: Vec<Node>,
}

pub(crate) struct ClassTemplate {
    pub(crate) name: String,
    pub(crate) gui: Gui,
    pub(crate) config: String,
    pub(crate) loans: Vec<Loan>,
}

pub(crate) struct Loan {
    pub(crate) url: String,
    pub(crate) version: Option<String>,
    pub(crate) module: Option<String>,
    pub(crate) flags: ModuleFlags,
}

fn block(element: &Element) -> String {
    textwrap::dedent(&element.whole_text().replace('\t', "        "))
        .trim()
        .to_owned()
        + "\n"
}

fn find(name: &str) -> Result<Document> {
    let file = if name.to_lowercase().ends_with(".xml") {
        name.to_owned()
    } else {
        format!("platform-{name}.xml")
    };
    if let Some(path) = [PathBuf::from(&file), Path::new(SITE).join(&file)]
        .iter()
        .find(|path| path.is_file())
    {
        return Document::read(path);
    }
    let shipped: Vec<_> = embedded::folder("templates/platform")
        .filter(|(name, _)| name.ends_with(".xml"))
        .collect();
    match shipped.iter().find(|(name, _)| *name == file) {
        Some((name, text)) => Document::of_bytes(Path::new(name), text.as_bytes()),
        None => Err(error(format!(
            "there is no template `{file}`, here or in `{SITE}`"
        ))
        .maybe_help(choices(
            "",
            &Vec::from_iter(shipped.iter().map(|(name, _)| name)),
        ))
        .into()),
    }
}

impl PlatformTemplate {
    /// With `only`, the other nodes are left out, and these are numbered anew.
    pub(crate) fn read(name: &str, only: &[String], script: Script) -> Result<Self> {
        let document = find(name)?;
        let (reader, root) = (Reader(&document), &document.root);
        document.expect_only(root, &["machineclasses", "platform"])?;
        let platform = root.child("platform").ok_or_else(|| {
            document
                .source
                .error(&root.span, "this template has no `<platform>`")
        })?;
        document.expect_only(platform, &["scriptlet", "node"])?;
        let classes = root
            .children_named("machineclasses")
            .flat_map(|classes| classes.children_named("machineclass"));
        let mut classes = classes
            .map(|class| reader.class(class))
            .collect::<Result<Vec<_>>>()?;
        let scriptlet = |element| {
            Ok((
                reader.required(element, "place")?.to_owned(),
                block(element),
            ))
        };

        let mut nodes = reader.nodes(platform, script)?;
        if let Some(unknown) = only
            .iter()
            .find(|name| nodes.iter().all(|node| node.name != **name))
        {
            let known: Vec<_> = nodes.iter().map(|node| &node.name).collect();
            return Err(error(format!("the template has no node `{unknown}`"))
                .maybe_help(choices(unknown, &known))
                .into());
        }
        if !only.is_empty() {
            if let Some(master) = nodes
                .iter()
                .find(|node| node.master.is_none() && !only.contains(&node.name))
            {
                return Err(error(format!(
                    "`{}` is the communication master, so it cannot be left out",
                    master.name
                ))
                .help("add it to `--nodes`")
                .into());
            }
            nodes.retain(|node| only.contains(&node.name));
            classes.retain(|class| nodes.iter().any(|node| node.class == class.name));
            let count = nodes.len() as u8;
            (0..)
                .zip(&mut nodes)
                .for_each(|(number, node)| (node.number, node.count) = (number, count));
        }
        Ok(Self {
            name: platform.attribute("name").map(String::from),
            scriptlets: platform
                .children_named("scriptlet")
                .map(scriptlet)
                .collect::<Result<_>>()?,
            classes,
            nodes,
        })
    }
}

struct Reader<'a>(&'a Document);

impl Reader<'_> {
    fn required<'a>(&self, element: &'a Element, name: &str) -> Result<&'a str> {
        let missing = || {
            self.0.source.error(
                &element.span,
                format!("this `<{}>` needs a `{name}`", element.name),
            )
        };
        Ok(element
            .attribute(name)
            .filter(|value| !value.is_empty())
            .ok_or_else(missing)?)
    }

    fn name(&self, element: &Element, attribute: &str) -> Result<String> {
        let name = self.required(element, attribute)?;
        names::check(&element.name, name)
            .map_err(|error| error.at(&self.0.source, &element.span))?;
        Ok(name.into())
    }

    fn optional<T, E: std::fmt::Display>(
        &self,
        element: &Element,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let parsed = element.attribute(name).map(parse).transpose();
        Ok(parsed.map_err(|cause| {
            self.0
                .source
                .error(&element.span, format!("the `{name}` is wrong: {cause}"))
        })?)
    }

    fn class(&self, class: &Element) -> Result<ClassTemplate> {
        self.0.expect_only(class, &["config", "modules"])?;
        let modules = class
            .children_named("modules")
            .flat_map(|modules| modules.children_named("module"));
        let loan = |module: &Element| {
            let text =
                |name| Some(module.child(name)?.text().to_owned()).filter(|text| !text.is_empty());
            let flags = ModuleFlags {
                pseudo: module.is_set("pseudo"),
                inactive: module.is_set("inactive"),
            };
            Some(Loan {
                url: text("url")?,
                version: text("version"),
                module: text("name"),
                flags,
            })
        };
        Ok(ClassTemplate {
            name: self.name(class, "name")?,
            gui: self
                .optional(class, "gui", |gui| Gui::from_str(gui, true))?
                .unwrap_or_default(),
            config: class.children_named("config").map(block).collect(),
            loans: modules.filter_map(loan).collect(),
        })
    }

    /// In the order of their numbers. If none is marked as the master, node 0 is.
    fn nodes(&self, platform: &Element, script: Script) -> Result<Vec<Node>> {
        let elements: Vec<_> = platform.children_named("node").collect();
        let count = u8::try_from(elements.len()).ok().filter(|count| *count > 0);
        let count = count.ok_or_else(|| {
            self.0
                .source
                .error(&platform.span, "a platform has from 1 to 255 nodes")
        })?;
        let numbers = elements
            .iter()
            .map(|node| self.optional(node, "node-number", str::parse::<u8>))
            .collect::<Result<Vec<_>>>()?;
        let mut free = (0..count).filter(|number| !numbers.contains(&Some(*number)));
        let (mut nodes, mut master) = (Vec::<Node>::new(), None);
        for (element, number) in elements.iter().zip(&numbers) {
            let priority = self
                .optional(element, "highest-priority", str::parse)?
                .or(self.optional(element, "highest-prio", str::parse)?);
            let node = Node {
                name: self.name(element, "name")?,
                class: self.name(element, "machineclass")?,
                number: number.or_else(|| free.next()).unwrap_or(count),
                count,
                address: self
                    .optional(element, "if-address", host)?
                    .unwrap_or_else(|| "0.0.0.0".into()),
                highest_priority: priority.unwrap_or(4),
                ..Node::solo(Gui::None, script)
            };
            node.check()
                .map_err(|error| error.at(&self.0.source, &element.span))?;
            if nodes
                .iter()
                .any(|other| other.number == node.number || other.name == node.name)
            {
                return Err(self
                    .0
                    .source
                    .error(&element.span, "an earlier node has this name or number")
                    .into());
            }
            if element
                .attribute("comm-master")
                .is_some_and(|mark| !["", "false", "0"].contains(&mark))
            {
                master = master.or(Some(node.number));
            }
            nodes.push(node);
        }
        nodes.sort_by_key(|node| node.number);
        let master = master.unwrap_or(0);
        let host = self
            .optional(platform, "comm-master", host)?
            .unwrap_or_else(|| nodes[usize::from(master)].name.clone());
        nodes
            .iter_mut()
            .filter(|node| node.number != master)
            .for_each(|node| node.master = Some(host.clone()));
        Ok(nodes)
    }
}
