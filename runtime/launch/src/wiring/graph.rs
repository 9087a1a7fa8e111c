//! The wiring as a graph. An arrow to a reader is solid if it triggers, and dotted if it does not.

use std::collections::HashMap;

use super::{Reading, channels};
use dueca::host::Wiring;

#[derive(Clone, Copy)]
pub(crate) enum Notation {
    Mermaid,
    Dot,
}

impl Notation {
    fn quoted(self, name: &str) -> String {
        let escape = |c: char| match self {
            _ if c.is_alphanumeric() || " :/-_.+".contains(c) => c.to_string(),
            _ if c.is_control() => " ".into(),
            Self::Mermaid => format!("#{};", u32::from(c)),
            Self::Dot if "\"\\".contains(c) => format!("\\{c}"),
            Self::Dot if c == '&' => "&amp;".into(),
            Self::Dot => c.to_string(),
        };
        let text: String = name.chars().map(escape).collect();
        match self {
            // Mermaid would take an address for a link, and refuse it.
            Self::Mermaid => format!("\"{}\"", text.replace("://", "#58;//")),
            Self::Dot => format!("\"{text}\""),
        }
    }

    fn vertex(self, id: &str, name: &str, is_module: bool) -> String {
        let name = self.quoted(name);
        match (self, is_module) {
            (Self::Mermaid, true) => format!("  {id}[{name}]\n"),
            (Self::Mermaid, false) => format!("  {id}([{name}])\n"),
            (Self::Dot, true) => format!("  {id} [label={name}, shape=box];\n"),
            (Self::Dot, false) => format!("  {id} [label={name}];\n"),
        }
    }

    fn edge(self, from: &str, to: &str, reading: Reading) -> String {
        match (self, reading) {
            (Self::Mermaid, Reading::Plain) => format!("  {from} -.-> {to}\n"),
            (Self::Mermaid, Reading::Warped) => format!("  {from} -- warp --> {to}\n"),
            (Self::Mermaid, Reading::Triggered) => format!("  {from} --> {to}\n"),
            (Self::Dot, Reading::Plain) => format!("  {from} -> {to} [style=dotted];\n"),
            (Self::Dot, Reading::Warped) => format!("  {from} -> {to} [label=warp];\n"),
            (Self::Dot, Reading::Triggered) => format!("  {from} -> {to};\n"),
        }
    }
}

pub(crate) fn graph(wiring: &Wiring, notation: Notation) -> String {
    let (start, end) = match notation {
        Notation::Mermaid => ("flowchart LR\n", ""),
        Notation::Dot => ("digraph {\n  rankdir=LR;\n", "}\n"),
    };
    let (mut text, mut ids) = (start.to_owned(), HashMap::new());
    for (index, module) in wiring.modules.iter().enumerate() {
        let id = ids.entry(&*module.name).or_insert(format!("m{index}"));
        text += &notation.vertex(id, &module.name, true);
    }
    for (index, (name, channel)) in channels(wiring).iter().enumerate() {
        let id = format!("c{index}");
        text += &notation.vertex(&id, name, false);
        for writer in channel.writers.iter().filter_map(|name| ids.get(name)) {
            text += &notation.edge(writer, &id, Reading::Triggered);
        }
        for (reader, reading) in &channel.readers {
            if let Some(reader) = ids.get(reader) {
                text += &notation.edge(&id, reader, *reading);
            }
        }
    }
    text + end
}
