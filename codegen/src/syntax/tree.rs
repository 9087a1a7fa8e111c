//! The bracket structure of a file, with its comments.

use std::sync::Arc;

use pest::Parser;

use self::grammar::{Rule, Tokens};
use crate::diagnostic::Diagnostic;
use crate::limits::DEPTH;
use crate::source::{Source, Span};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/tokens.pest"]
    pub(super) struct Tokens;
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
    /// The line ends between the previous token and this one.
    pub(crate) breaks: usize,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Atom,
    String,
    Comment,
    List(Vec<Node>),
}

impl Node {
    pub(crate) fn is_comment(&self) -> bool {
        matches!(self.kind, Kind::Comment)
    }

    pub(crate) fn children(&self) -> &[Node] {
        if let Kind::List(children) = &self.kind {
            children
        } else {
            &[]
        }
    }

    /// The children that are no comments.
    pub(crate) fn items(&self) -> impl Iterator<Item = &Node> {
        self.children().iter().filter(|node| !node.is_comment())
    }

    /// The first word of a list.
    pub(crate) fn head<'a>(&self, text: &'a str) -> &'a str {
        let first = self
            .items()
            .next()
            .filter(|node| matches!(node.kind, Kind::Atom));
        first.map_or("", |node| &text[node.span.clone()])
    }
}

struct Open {
    start: usize,
    breaks: usize,
    siblings: Vec<Node>,
}

pub(crate) fn parse(source: &Arc<Source>) -> Result<Vec<Node>, Diagnostic> {
    let text = &source.text;
    let file = Tokens::parse(Rule::file, text)
        .map_err(|error| source.error(&(0..0), format!("cannot read this file: {error}")))?;
    let (mut open, mut nodes, mut end) = (Vec::<Open>::new(), Vec::new(), 0);
    for token in file.flat_map(|file| file.into_inner()) {
        let span = token.as_span().start()..token.as_span().end();
        let breaks = text[end..span.start].matches('\n').count();
        end = span.end;
        let kind = match token.as_rule() {
            Rule::atom => Kind::Atom,
            Rule::string => Kind::String,
            Rule::comment => Kind::Comment,
            Rule::open_string => return Err(unclosed_string(source, span.start)),
            Rule::open if open.len() == DEPTH => {
                let error = source.error(&span, format!("brackets are nested over {DEPTH} deep"));
                return Err(error.help("look for a missing `)` before this place"));
            }
            Rule::open => {
                let siblings = std::mem::take(&mut nodes);
                open.push(Open {
                    start: span.start,
                    breaks,
                    siblings,
                });
                continue;
            }
            Rule::close => {
                let list = open.pop().ok_or_else(|| surplus(source, &span, &nodes))?;
                let children = std::mem::replace(&mut nodes, list.siblings);
                nodes.push(Node {
                    kind: Kind::List(children),
                    span: list.start..span.end,
                    breaks: list.breaks,
                });
                continue;
            }
            _ => continue,
        };
        nodes.push(Node { kind, span, breaks });
    }
    match open.last() {
        Some(list) => Err(unclosed(source, list.start, &nodes)),
        None => Ok(nodes),
    }
}

fn column(text: &str, offset: usize) -> usize {
    let line = text[..offset].rsplit('\n').next().unwrap_or_default();
    line.chars()
        .fold(0, |n, c| if c == '\t' { n / 8 * 8 + 8 } else { n + 1 })
}

fn unclosed_string(source: &Arc<Source>, start: usize) -> Diagnostic {
    (source.error(&(start..start + 1), "this string is never closed"))
        .help("add a `\"` here or to an earlier string; inside a string, a quote is written `\\\"`")
}

fn unclosed(source: &Arc<Source>, start: usize, children: &[Node]) -> Diagnostic {
    let culprit = children
        .iter()
        .find_map(|child| outdented(&source.text, child));
    let at = culprit.unwrap_or(start);
    let error = source.error(&(at..at + 1), "this `(` is never closed");
    error.help("add a `)` at the end of the form")
}

/// The innermost list with a child that is indented no further than the list itself.
fn outdented(text: &str, node: &Node) -> Option<usize> {
    let inner = node.items().find_map(|child| outdented(text, child));
    inner.or_else(|| {
        let mut lines = node
            .items()
            .filter(|c| c.breaks > 0 && matches!(c.kind, Kind::List(_)));
        lines
            .any(|child| column(text, child.span.start) <= column(text, node.span.start))
            .then_some(node.span.start)
    })
}

fn surplus(source: &Arc<Source>, span: &Span, before: &[Node]) -> Diagnostic {
    let error = source.error(span, "this `)` closes nothing");
    let indented = |node: &Node| {
        !node.is_comment() && node.breaks > 0 && column(&source.text, node.span.start) > 0
    };
    let forms: Vec<_> = before.iter().filter(|node| !node.is_comment()).collect();
    match forms.iter().rposition(|node| !indented(node)) {
        Some(last)
            if last + 1 < forms.len() && source.text[forms[last].span.clone()].ends_with(')') =>
        {
            let end = forms[last].span.end;
            (error
                .at(source, &(end - 1..end))
                .label("the form already ends here"))
            .help("remove the `)` that is one too many")
        }
        _ => error.help("remove it, or add the `(` that it belongs to"),
    }
}
