//! Reading `dueca-initlog.xml`, which sets the log levels that a node starts with.

use dueca::host::ErrorExt;
use std::path::Path;

use dueca::dco::xml::Element;

use dueca::host::read_text;
use dueca::node::Command;
use dueca::{Error, Result};

const FILE: &str = "dueca-initlog.xml";

/// Returns the file's commands, each with its place. A faulty one does not spoil the others.
pub(crate) fn initial_levels() -> Vec<(Result<Command>, String)> {
    if !Path::new(FILE).exists() {
        return Vec::new();
    }
    let text = match read_text(Path::new(FILE)) {
        Ok(text) => text,
        Err(error) => return vec![(Err(error), String::new())],
    };
    let place = |element: &Element<'_>| {
        format!(
            "{FILE}:{}",
            text[..element.offset].matches('\n').count() + 1
        )
    };
    match Element::parse(&text) {
        Err(error) => vec![(Err(Error::from(error).context(FILE)), String::new())],
        Ok(root) if root.tag != "loglevels" => {
            vec![(Err(Error::new("expected `<loglevels>`")), place(&root))]
        }
        Ok(root) => root
            .children
            .iter()
            .map(|object| (command(object, &place), place(object)))
            .collect(),
    }
}

fn command(object: &Element<'_>, place: &impl Fn(&Element<'_>) -> String) -> Result<Command> {
    if object.tag != "object" || object.attribute("class") != Some("LogLevelCommand") {
        return Err(Error::new("expected `<object class=\"LogLevelCommand\">`"));
    }
    let (mut node, mut category, mut level) = (None, None, None);
    for member in &object.children {
        let value = member.children.first().unwrap_or(member);
        let text = value.text.trim();
        let read = match member.attribute("name").unwrap_or_default() {
            "node" => text
                .parse()
                .map(|number| node = Some(number))
                .map_err(|_| Error::new(format!("`{text}` is no node number"))),
            "category" => text.parse().map(|one| category = Some(one)),
            "level" => text.parse().map(|one| level = Some(one)),
            other => Err(Error::new(format!("there is no member `{other}`"))
                .suggest(other, ["node", "level", "category"])
                .at(&place(member))),
        };
        read.map_err(|error| error.at(&place(value)))?;
    }
    let level = level.ok_or_else(|| Error::new("the member `level` is missing"))?;
    Ok(Command::LogLevel {
        node,
        category,
        level,
    })
}
