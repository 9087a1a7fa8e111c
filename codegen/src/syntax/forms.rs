//! The top-level forms, and what all forms share.

use std::sync::Arc;

use super::ast::{Enumerator, File, Word};
use super::is_identifier;
use super::tree::{Kind, Node};
use crate::diagnostic::{Diagnostic, Diagnostics, did_you_mean};
use crate::source::Source;

const TYPE_FORMS: [&str; 3] = ["Type", "IterableType", "IterableVarSizeType"];
pub(crate) const ENUM_FORMS: [&str; 3] = ["Enum", "EnumClass", "ClassEnum"];
pub(crate) const OBJECT_FORMS: [&str; 4] = ["Object", "Stream", "Event", "EventAndStream"];
const OTHER_FORMS: [&str; 7] = [
    "Header",
    "Enumerator",
    "ArraySize",
    "ArraySizeEnum",
    "Namespace",
    "PackAlignment",
    "AddToHeader",
];

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    pub(super) source: &'a Arc<Source>,
    pub(super) diagnostics: &'a mut Diagnostics,
}

impl<'a> Parser<'a> {
    pub(super) fn file(mut self, nodes: &[Node]) -> File {
        let mut file = File {
            source: self.source.clone(),
            types: Vec::new(),
            cpp: Vec::new(),
            additions: Vec::new(),
            namespace: None,
            enums: Vec::new(),
            enumerators: Vec::new(),
            objects: Vec::new(),
            damaged: false,
        };
        for (node, doc) in self.documented(nodes) {
            if let Err(error) = self.form(node, doc, &mut file) {
                self.diagnostics.push(error);
                file.damaged = true;
            }
        }
        if file.objects.is_empty() && file.enumerators.is_empty() && !file.damaged {
            let error =
                Diagnostic::error(format!("`{}` defines no type", self.source.path.display()));
            self.diagnostics
                .push(error.help("add an `(Object …)` or an `(Enumerator …)` form"));
            file.damaged = true;
        }
        file
    }

    fn form(&mut self, node: &Node, doc: String, file: &mut File) -> Result<()> {
        match self.head(node) {
            "Header" | "PackAlignment" => {}
            "Namespace" => {
                let name = node.items().nth(1).map(|name| self.word(name).text);
                file.namespace = name.map(|name| name.trim_matches('"').to_owned());
            }
            "AddToHeader" => file.add_to_header(self.cpp(node, 1)?),
            "ArraySize" | "ArraySizeEnum" => {
                self.name(node, 1, "(ArraySize N \"#define N 4\")")?;
                file.cpp.push(self.cpp(node, 2)?);
            }
            "Enumerator" => {
                let enumerator = self.enumerator(node, doc, file)?;
                file.enumerators.push(enumerator);
            }
            form if TYPE_FORMS.contains(&form) => {
                file.types.push(self.atom(node, 1, "(Type float)")?);
                file.cpp.push(self.cpp(node, 2)?);
            }
            form if ENUM_FORMS.contains(&form) => self.enumeration(node, doc, file)?,
            form if OBJECT_FORMS.contains(&form) => self.object(node, doc, file)?,
            "" => {
                let error = self.source.error(
                    &node.span,
                    "expected a form such as `(Type …)` or `(Object …)`",
                );
                return Err(error.help("a comment starts with `;`"));
            }
            _ => {
                let known = [&TYPE_FORMS[..], &ENUM_FORMS, &OBJECT_FORMS, &OTHER_FORMS].concat();
                return Err(self.unknown(node, "form", &known));
            }
        }
        Ok(())
    }

    fn enumerator(&self, node: &Node, doc: String, file: &mut File) -> Result<Enumerator> {
        let name = self.name(node, 1, "(Enumerator Mode)")?;
        let mut include = None;
        for clause in node.items().skip(2) {
            match self.head(clause) {
                "IncludeFile" => include = Some(self.include(clause)?),
                "AddToHeader" => file.add_to_header(self.cpp(clause, 1)?),
                "Option" | "" => {}
                _ => return Err(self.unknown(clause, "clause", &["Option", "IncludeFile"])),
            }
        }
        Ok(Enumerator { name, doc, include })
    }

    pub(super) fn head(&self, node: &Node) -> &'a str {
        node.head(&self.source.text)
    }

    pub(super) fn word(&self, node: &Node) -> Word {
        Word {
            text: self.source.text[node.span.clone()].to_owned(),
            span: node.span.clone(),
        }
    }

    pub(super) fn unknown(&self, node: &Node, what: &str, known: &[&str]) -> Diagnostic {
        let word = self.word(node.items().next().unwrap_or(node));
        let all = || format!("expected one of `{}`", known.join("`, `"));
        (self
            .source
            .error(&word.span, format!("unknown {what} `{}`", word.text)))
        .help(did_you_mean(&word.text, known).unwrap_or_else(all))
    }

    /// The word at `index` in a list that looks like `example`.
    pub(super) fn atom(&self, list: &Node, index: usize, example: &str) -> Result<Word> {
        let error = match list.items().nth(index) {
            Some(node) if matches!(node.kind, Kind::Atom) => return Ok(self.word(node)),
            Some(node) => self.source.error(&node.span, "expected a name"),
            None => self.source.error(&list.span, "a name is missing here"),
        };
        Err(error.help(format!("write it like `{example}`")))
    }

    pub(super) fn name(&self, list: &Node, index: usize, example: &str) -> Result<Word> {
        self.identifier(self.atom(list, index, example)?)
    }

    pub(super) fn identifier(&self, word: Word) -> Result<Word> {
        if is_identifier(&word.text) {
            return Ok(word);
        }
        let error = self
            .source
            .error(&word.span, format!("`{}` is not a valid name", word.text));
        Err(error.help("a name has letters, digits and `_`, and does not start with a digit"))
    }

    pub(super) fn include(&self, clause: &Node) -> Result<Word> {
        let word = match clause.items().nth(1) {
            Some(node) if matches!(node.kind, Kind::String) => self.string(node),
            _ => self.atom(clause, 1, "(IncludeFile PoseExtra)")?,
        };
        Ok(word)
    }

    /// The strings from `index` on, as one text.
    pub(super) fn cpp(&self, list: &Node, index: usize) -> Result<String> {
        let strings = self.strings(list, index)?;
        Ok(strings
            .iter()
            .map(|word| word.text.as_str())
            .collect::<Vec<_>>()
            .join("\n"))
    }

    pub(super) fn strings(&self, list: &Node, index: usize) -> Result<Vec<Word>> {
        let string = |node: &Node| match node.kind {
            Kind::String => Ok(self.string(node)),
            _ => Err((self
                .source
                .error(&node.span, "expected C++ text in double quotes, or `)`"))
            .help("a type is written without blanks, like `std::map<int,float>`")),
        };
        list.items().skip(index).map(string).collect()
    }

    fn string(&self, node: &Node) -> Word {
        Word {
            text: unescape(&self.source.text[node.span.clone()])
                .map(|(_, c)| c)
                .collect(),
            span: node.span.clone(),
        }
    }

    /// Each item with the comments in front of it, and the one behind it on its line.
    pub(super) fn documented<'n>(&self, nodes: &'n [Node]) -> Vec<(&'n Node, String)> {
        let mut items: Vec<(&Node, Vec<&str>)> = Vec::new();
        let mut pending = Vec::new();
        for node in nodes {
            if !node.is_comment() {
                items.push((node, std::mem::take(&mut pending)));
                continue;
            }
            let line = self.source.text[node.span.clone()]
                .trim_start_matches(';')
                .trim();
            match items.last_mut() {
                // An editor's mode line documents nothing.
                _ if line.starts_with("-*-") => {}
                Some((_, lines)) if node.breaks == 0 => lines.push(line),
                _ => pending.push(line),
            }
        }
        let doc = |lines: Vec<&str>| lines.join("\n").trim().to_owned();
        items
            .into_iter()
            .map(|(node, lines)| (node, doc(lines)))
            .collect()
    }

    /// The children of `list` from its item `index` on, with the comments in front of that.
    pub(super) fn tail<'n>(&self, list: &'n Node, index: usize) -> &'n [Node] {
        let children = list.children();
        let mut items = (0..children.len()).filter(|&i| !children[i].is_comment());
        items
            .nth(index - 1)
            .map_or(&[], |last| &children[last + 1..])
    }
}

/// The characters that a quoted string stands for, each with its offset in `quoted`.
pub(crate) fn unescape(quoted: &str) -> impl Iterator<Item = (usize, char)> {
    let mut characters = quoted[..quoted.len() - 1].char_indices().skip(1).peekable();
    std::iter::from_fn(move || {
        let (offset, character) = characters.next()?;
        let escape = characters.next_if(|(_, next)| character == '\\' && "\"\\n".contains(*next));
        Some(match escape {
            Some((_, 'n')) => (offset, '\n'),
            Some((_, escaped)) => (offset, escaped),
            None => (offset, character),
        })
    })
}
