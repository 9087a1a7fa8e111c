//! `(Enum Name int A B = 3 C)`.

use super::ast::{Enum, EnumValue, File, Word};
use super::forms::{Parser, Result};
use super::tree::{Kind, Node};

const EXAMPLE: &str = "(Enum Mode uint8_t Off On)";

impl Parser<'_> {
    pub(super) fn enumeration(&self, node: &Node, doc: String, file: &mut File) -> Result<()> {
        let name = self.atom(node, 1, EXAMPLE)?;
        let integer = self.atom(node, 2, EXAMPLE)?;
        let (name, values) = match node.items().nth(3).map(|item| &item.kind) {
            Some(Kind::String) | None => {
                file.cpp.push(self.cpp(node, 3)?);
                (name, Vec::new())
            }
            _ => (self.identifier(name)?, self.values(self.tail(node, 3))?),
        };
        file.enums.push(Enum {
            name,
            integer,
            is_scoped: self.head(node) != "Enum",
            doc,
            values,
        });
        Ok(())
    }

    fn values(&self, nodes: &[Node]) -> Result<Vec<EnumValue>> {
        let mut values: Vec<EnumValue> = Vec::new();
        let mut equals = None;
        for (node, mut doc) in self.documented(nodes) {
            for word in self.split_at_equals(node) {
                let (is_equals, span) = (word.text == "=", word.span.clone());
                match (values.last_mut(), equals.take()) {
                    (Some(last), Some(_)) => last.value = Some(word),
                    (Some(last), None) if is_equals && last.value.is_none() => equals = Some(span),
                    _ => values.push(EnumValue {
                        name: self.identifier(word)?,
                        value: None,
                        doc: String::new(),
                    }),
                }
                if let Some(last) = values.last_mut().filter(|_| !doc.is_empty()) {
                    last.doc += if last.doc.is_empty() { "" } else { "\n" };
                    last.doc += &std::mem::take(&mut doc);
                }
            }
        }
        match equals {
            Some(span) => Err(self.source.error(&span, "a number is missing after `=`")),
            None => Ok(values),
        }
    }

    /// `A=1` is one atom, but three words.
    fn split_at_equals(&self, node: &Node) -> Vec<Word> {
        let word = self.word(node);
        let Some(at) = word
            .text
            .find('=')
            .filter(|_| matches!(node.kind, Kind::Atom))
        else {
            return vec![word];
        };
        let parts = [0..at, at..at + 1, at + 1..word.text.len()].into_iter();
        let part = |range: std::ops::Range<usize>| Word {
            span: word.span.start + range.start..word.span.start + range.end,
            text: word.text[range].to_owned(),
        };
        parts.filter(|range| !range.is_empty()).map(part).collect()
    }
}
