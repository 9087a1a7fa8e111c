//! One layout for `.dco` files. Only the space between words changes.

use std::sync::Arc;

use crate::diagnostic::Diagnostics;
use crate::source::Source;
use crate::syntax::tree::{self, Kind, Node};
use crate::syntax::{ENUM_FORMS, OBJECT_FORMS};

const WIDTH: usize = 80;
const INDENT: &str = "  ";

/// The formatted text. A file with a fault in its syntax is refused.
pub fn format(source: &Arc<Source>) -> Result<String, Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    crate::syntax::parse(source, &mut diagnostics);
    diagnostics.or(())?;
    let mut printer = Printer {
        text: &source.text,
        out: String::new(),
        in_comment: false,
    };
    for node in tree::parse(source)? {
        printer.line_item(&node, 0);
    }
    Ok(printer.out + "\n")
}

struct Printer<'a> {
    text: &'a str,
    out: String,
    /// Whether the line ends in a comment, so that nothing can follow on it.
    in_comment: bool,
}

impl Printer<'_> {
    fn new_line(&mut self, depth: usize) {
        self.out.push('\n');
        self.out += &INDENT.repeat(depth);
        self.in_comment = false;
    }

    /// An item on a line of its own; but a comment stays behind what it was behind.
    fn line_item(&mut self, node: &Node, depth: usize) {
        if node.is_comment() && node.breaks == 0 && !self.out.is_empty() {
            self.out.push(' ');
        } else if !self.out.is_empty() {
            if node.breaks > 1 {
                self.out.push('\n');
            }
            self.new_line(depth);
        }
        self.node(node, depth);
    }

    /// An item on the present line, if it can be. `gap` is whether a blank goes before it.
    fn inline_item(&mut self, node: &Node, depth: usize, gap: bool) {
        if self.in_comment || (node.is_comment() && node.breaks > 0) {
            self.new_line(depth);
        } else if gap {
            self.out.push(' ');
        }
        self.node(node, depth);
    }

    fn node(&mut self, node: &Node, depth: usize) {
        let text = &self.text[node.span.clone()];
        let Kind::List(children) = &node.kind else {
            self.in_comment = node.is_comment();
            self.out += if self.in_comment {
                text.trim_end()
            } else {
                text
            };
            return;
        };
        let inline_items = match node.head(self.text) {
            head if depth == 0 && OBJECT_FORMS.contains(&head) => 2,
            head if depth == 0 && ENUM_FORMS.contains(&head) && !self.is_short(node) => 3,
            _ => usize::MAX,
        };
        self.out.push('(');
        let (mut items, mut previous) = (0, None::<&Node>);
        for child in children {
            let written = |node: &Node| &self.text[node.span.clone()];
            let in_value = previous.is_some_and(|p| written(p).ends_with('='))
                || written(child).starts_with('=');
            if items >= inline_items && !(in_value && matches!(child.kind, Kind::Atom)) {
                self.line_item(child, depth + 1);
            } else {
                // `T()` is C++, and stays together.
                let is_call = items > 1 && previous.is_some_and(|p| p.span.end == child.span.start);
                let is_call =
                    is_call && !child.head(self.text).starts_with("Default") && !child.is_comment();
                self.inline_item(child, depth + 1, previous.is_some() && !is_call);
            }
            items += usize::from(!child.is_comment());
            previous = Some(child);
        }
        if self.in_comment {
            self.new_line(depth);
        }
        self.out.push(')');
    }

    /// Whether an enum stays on one line.
    fn is_short(&self, node: &Node) -> bool {
        let plain =
            |child: &Node| !child.is_comment() && !self.text[child.span.clone()].contains('=');
        let width: usize = node
            .children()
            .iter()
            .map(|child| child.span.len() + 1)
            .sum();
        let elsewhere = node.items().any(|child| matches!(child.kind, Kind::String));
        elsewhere || (width < WIDTH && node.children().iter().all(plain))
    }
}
