//! XML files that are read by local names, and edited without touching the rest of their text.

use std::path::Path;
use std::sync::Arc;

use dueca_codegen::internal::{Diagnostic, Source, Span, TextFile};
use quick_xml::escape::{escape, resolve_predefined_entity};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::error::{Result, choices};

const DEEPEST: usize = 64;

pub(crate) struct Document {
    file: TextFile,
    pub(crate) source: Arc<Source>,
    pub(crate) root: Element,
    pub(crate) edited: bool,
}

#[derive(Default)]
pub(crate) struct Element {
    pub(crate) name: String,
    /// With its namespace prefix, if it has one.
    tag: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub(crate) children: Vec<Element>,
    pub(crate) span: Span,
    start_tag_end: usize,
    /// Where the end tag starts. `None` for `<name/>`.
    end_tag: Option<usize>,
}

impl Element {
    pub(crate) fn text(&self) -> &str {
        self.text.trim()
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.trim())
    }

    /// `true` or `yes` in any case, or a number other than 0.
    pub(crate) fn is_set(&self, attribute: &str) -> bool {
        let value = self.attribute(attribute).unwrap_or_default().to_lowercase();
        value == "true" || value == "yes" || value.parse::<i64>().is_ok_and(|n| n != 0)
    }

    pub(crate) fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    pub(crate) fn children_named(&self, name: &str) -> impl Iterator<Item = &Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// With the blanks around it.
    pub(crate) fn whole_text(&self) -> &str {
        &self.text
    }

    /// The start tag of a new child, with this element's namespace prefix.
    pub(crate) fn open_child(&self, name: &str, attributes: &[(&str, &str)]) -> String {
        let attributes: String = attributes
            .iter()
            .map(|(key, value)| format!(" {key}=\"{}\"", escape(*value)))
            .collect();
        format!("<{}{name}{attributes}>", self.prefix())
    }

    /// A whole new child, on one line.
    pub(crate) fn new_child(&self, name: &str, attributes: &[(&str, &str)], text: &str) -> String {
        let open = self.open_child(name, attributes);
        match text {
            "" => format!("{}/>", &open[..open.len() - 1]),
            _ => format!("{open}{}</{}{name}>", escape(text), self.prefix()),
        }
    }

    pub(crate) fn prefix(&self) -> &str {
        &self.tag[..self.tag.len() - self.name.len()]
    }
}

impl Document {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(
            path,
            TextFile::read(path).map_err(|cause| Diagnostic::unreadable(path, &cause))?,
        )
    }

    /// A file that is missing reads as an empty `root`, in DUECA's namespace for `kind`.
    pub(crate) fn read_or(path: &Path, root: &str, kind: &str) -> Result<Self> {
        if path.exists() {
            return Self::read(path);
        }
        let text = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root} xmlns=\"https://dueca.tudelft.nl/{kind}\">\n</{root}>\n"
        );
        Self::of_bytes(path, text.as_bytes())
    }

    pub(crate) fn of_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::parse(
            path,
            TextFile::decode(bytes).map_err(|cause| Diagnostic::unreadable(path, &cause))?,
        )
    }

    fn parse(path: &Path, file: TextFile) -> Result<Self> {
        let source = Source::new(path, &file.text);
        let root = parse(&source.text).map_err(|(at, message)| {
            let start = source.text.floor_char_boundary(at);
            let span = start..source.text.ceil_char_boundary(start + 1);
            source
                .error(&span, format!("this is not valid XML: {message}"))
                .help("correct the file, or restore it from git")
        })?;
        Ok(Self {
            file,
            source,
            root,
            edited: false,
        })
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        self.file.encode()
    }

    /// Refuses a child of `element` with any other name.
    pub(crate) fn expect_only(&self, element: &Element, names: &[&str]) -> Result {
        match element
            .children
            .iter()
            .find(|child| !names.contains(&&*child.name))
        {
            Some(child) => {
                let error = self.source.error(
                    &child.span,
                    format!("`<{}>` cannot hold `<{}>`", element.name, child.name),
                );
                Err(error.maybe_help(choices(&child.name, names)).into())
            }
            None => Ok(()),
        }
    }

    /// The document with `lines` added at the end of `parent`, indented like its other children.
    pub(crate) fn with_lines(&self, parent: &Element, lines: &[String]) -> Result<Self> {
        let text = &self.source.text;
        let indent = |at: usize| {
            Some(text[..at].rsplit('\n').next()?).filter(|start| start.trim().is_empty())
        };
        let outer = indent(parent.span.start).unwrap_or_default();
        let inner = parent
            .children
            .last()
            .and_then(|last| indent(last.span.start));
        let inner = inner.map_or_else(|| format!("{outer}  "), str::to_owned);
        let block: String = lines
            .iter()
            .map(|line| format!("{inner}{line}\n"))
            .collect();
        let (range, new) = match parent.end_tag.map(|at| (at, indent(at))) {
            Some((at, Some(indent))) => (at - indent.len()..at - indent.len(), block),
            Some((at, None)) => (at..at, format!("\n{block}{outer}")),
            None => (
                parent.span.end - 2..parent.span.end,
                format!(">\n{block}{outer}</{}>", parent.tag),
            ),
        };
        self.with_text(range, &new)
    }

    /// The document without `element`, and without its line if that holds nothing else.
    pub(crate) fn without(&self, element: &Element) -> Result<Self> {
        let (text, span) = (&self.source.text, element.span.clone());
        let (before, after) = (
            text[..span.start].trim_end_matches([' ', '\t']),
            text[span.end..].trim_start_matches([' ', '\t']),
        );
        match before.ends_with('\n') && after.starts_with('\n') {
            true => self.with_text(before.len()..text.len() - after.len() + 1, ""),
            false => self.with_text(span, ""),
        }
    }

    /// The document with another text in `element`, which has a text.
    pub(crate) fn with_content(&self, element: &Element, content: &str) -> Result<Self> {
        self.with_text(
            element.start_tag_end..element.end_tag.unwrap_or(element.start_tag_end),
            &escape(content),
        )
    }

    fn with_text(&self, range: Span, new: &str) -> Result<Self> {
        let mut file = self.file.clone();
        file.text.replace_range(range, new);
        Ok(Self {
            edited: true,
            ..Self::parse(&self.source.path, file)?
        })
    }
}

/// An error is an offset and a message.
fn parse(text: &str) -> Result<Element, (usize, String)> {
    let mut reader = Reader::from_str(text);
    let (mut open, mut ancestors) = (Element::default(), Vec::new());
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader
            .read_event()
            .map_err(|cause| (reader.error_position() as usize, cause.to_string()))?;
        let span = start..reader.buffer_position() as usize;
        match event {
            Event::Start(_) if ancestors.len() == DEEPEST => {
                return Err((start, "it is nested too deeply".into()));
            }
            Event::Start(tag) => ancestors.push(std::mem::replace(&mut open, element(&tag, span)?)),
            Event::Empty(tag) => open.children.push(element(&tag, span)?),
            Event::End(_) => {
                (open.end_tag, open.span.end) = (Some(start), span.end);
                let closed = std::mem::replace(&mut open, ancestors.pop().unwrap_or_default());
                open.children.push(closed);
            }
            Event::Text(_) => open.text += &text[span],
            Event::CData(data) => open.text += &data.into_inner(),
            Event::GeneralRef(reference) => {
                let character = reference
                    .resolve_char_ref()
                    .ok()
                    .flatten()
                    .map(String::from);
                let resolved = character
                    .as_deref()
                    .or_else(|| resolve_predefined_entity(&reference));
                open.text += resolved.ok_or((start, "a plain `&` is written `&amp;`".into()))?;
            }
            Event::Eof if !ancestors.is_empty() => {
                return Err((open.span.start, format!("`<{}>` is never closed", open.tag)));
            }
            Event::Eof if open.children.len() > 1 => {
                return Err((
                    open.children[1].span.start,
                    "it has a second root element".into(),
                ));
            }
            Event::Eof => return open.children.pop().ok_or((0, "it has no element".into())),
            _ => {}
        }
    }
}

fn element(tag: &BytesStart<'_>, span: Span) -> Result<Element, (usize, String)> {
    let attribute = |attribute: Result<quick_xml::events::attributes::Attribute<'_>, _>| -> quick_xml::Result<_> {
        let attribute = attribute?;
        Ok((attribute.key.local_name().as_ref().to_owned(), attribute.normalized_value(XmlVersion::Implicit1_0)?.into_owned()))
    };
    let attributes = tag.attributes().map(attribute).collect::<Result<_, _>>();
    Ok(Element {
        name: tag.local_name().as_ref().to_owned(),
        tag: tag.name().as_ref().to_owned(),
        attributes: attributes.map_err(|cause| (span.start, cause.to_string()))?,
        start_tag_end: span.end,
        span,
        ..Element::default()
    })
}
