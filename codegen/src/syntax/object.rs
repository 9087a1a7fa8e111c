//! `(Object Name clauses… members…)`.

use super::ast::{File, Member, Object, Word};
use super::forms::{Parser, Result};
use super::tree::{Kind, Node};
use crate::diagnostic::did_you_mean;

const CLAUSES: [&str; 6] = [
    "Inherits",
    "Option",
    "IncludeFile",
    "ConstructorCode",
    "FullArgsConstructorCode",
    "AddToHeader",
];
const DEFAULTS: [&str; 3] = ["Default", "DefaultArg", "DefaultSize"];
const OPTIONS: [&str; 7] = [
    "msgpack",
    "hdf5",
    "hdf5nest",
    "hdf5enum",
    "msgpackenum",
    "ScriptCreatable",
    "OmitDefaultConstructor",
];

impl Parser<'_> {
    pub(super) fn object(&mut self, node: &Node, doc: String, file: &mut File) -> Result<()> {
        let mut object = Object {
            name: self.name(node, 1, "(Object Pose (float x))")?,
            doc,
            parent: None,
            options: Vec::new(),
            include: None,
            constructor: Vec::new(),
            full_constructor: Vec::new(),
            members: Vec::new(),
        };
        for (item, doc) in self.documented(self.tail(node, 2)) {
            if let Err(error) = self.clause(item, doc, &mut object, file) {
                self.diagnostics.push(error);
            }
        }
        file.objects.push(object);
        Ok(())
    }

    fn clause(
        &mut self,
        node: &Node,
        doc: String,
        object: &mut Object,
        file: &mut File,
    ) -> Result<()> {
        let head = self.head(node);
        let declared = |word: &Word| word.text == head;
        let is_type =
            || file.types.iter().any(declared) || file.enums.iter().any(|e| declared(&e.name));
        match head {
            // A class may be called `Option`.
            _ if CLAUSES.contains(&head) && is_type() && !self.names_an_option(node) => {
                object.members.push(self.member(node, doc)?);
            }
            "Inherits" => {
                let parent = self.atom(node, 1, "(Inherits Pose)")?;
                self.once(node, &mut object.parent, parent)?;
            }
            "IncludeFile" => self.once(node, &mut object.include, self.include(node)?)?,
            "Option" => self.options(node, object),
            "ConstructorCode" => object.constructor.extend(self.strings(node, 1)?),
            "FullArgsConstructorCode" => object.full_constructor.extend(self.strings(node, 1)?),
            "AddToHeader" => file.add_to_header(self.cpp(node, 1)?),
            "" => {
                let error = self
                    .source
                    .error(&node.span, "expected a member or a clause");
                return Err(error.help("write a member like `(float speed (Default 0.0f))`"));
            }
            _ => match self.member(node, doc) {
                Err(_) if !is_type() && did_you_mean(head, CLAUSES).is_some() => {
                    return Err(self.unknown(node, "clause", &CLAUSES));
                }
                member => object.members.push(member?),
            },
        }
        Ok(())
    }

    fn names_an_option(&self, node: &Node) -> bool {
        let second = node.items().nth(1);
        second.is_some_and(|word| OPTIONS.contains(&self.word(word).text.as_str()))
    }

    /// DUECA's generator takes plug-ins, so an unknown option is no error.
    fn options(&mut self, node: &Node, object: &mut Object) {
        for word in node
            .items()
            .skip(1)
            .map(|item| self.word(item))
            .collect::<Vec<_>>()
        {
            if !OPTIONS.contains(&word.text.as_str()) {
                let warning = self
                    .source
                    .error(&word.span, format!("option `{}` has no effect", word.text));
                self.diagnostics.push(
                    warning
                        .maybe_help(did_you_mean(&word.text, OPTIONS))
                        .into_warning(),
                );
            }
            object.options.push(word.text);
        }
    }

    fn once(&self, clause: &Node, slot: &mut Option<Word>, word: Word) -> Result<()> {
        match slot.replace(word) {
            None => Ok(()),
            Some(first) => {
                let error = self.source.error(
                    &clause.span,
                    format!("`{}` is given twice", self.head(clause)),
                );
                Err(error
                    .at(self.source, &first.span)
                    .label("first here")
                    .help("remove one of them"))
            }
        }
    }

    fn member(&self, node: &Node, doc: String) -> Result<Member> {
        let ty = self.atom(node, 0, "(float speed)")?;
        if ty.text.matches('<').count() > ty.text.matches('>').count() {
            let error = self.source.error(&ty.span, "this type has no closing `>`");
            return Err(error.help("a type is written without blanks, like `std::map<int,float>`"));
        }
        let name = self.name(node, 1, "(float speed)")?;
        let (mut size, mut default, mut default_arg, mut default_size) = (None, None, None, None);
        for (index, item) in node.items().enumerate().skip(2) {
            let slot = match self.head(item) {
                "Default" => &mut default,
                "DefaultArg" => &mut default_arg,
                "DefaultSize" => &mut default_size,
                "" if index == 2 && matches!(item.kind, Kind::Atom) => {
                    size = Some(self.word(item));
                    continue;
                }
                _ => return Err(self.unknown(item, "member clause", &DEFAULTS)),
            };
            self.once(item, slot, self.expression(item)?)?;
        }
        Ok(Member {
            ty,
            name,
            doc,
            size,
            is_argument: default_arg.is_some(),
            default: default_arg.or(default),
            default_size,
        })
    }

    /// All that follows the keyword, as written but for comments.
    fn expression(&self, clause: &Node) -> Result<Word> {
        let (Some(first), Some(last)) = (clause.items().nth(1), clause.items().last()) else {
            let error = self.source.error(&clause.span, "a value is missing here");
            return Err(error.help(format!("write it like `({} 0)`", self.head(clause))));
        };
        let span = first.span.start..last.span.end;
        let mut text = self.source.text[span.clone()].to_owned();
        let mut nodes: Vec<_> = clause.children().iter().collect();
        while let Some(node) = nodes.pop() {
            nodes.extend(node.children());
            if node.is_comment() && span.contains(&node.span.start) {
                let start = node.span.start - span.start;
                text.replace_range(start..start + node.span.len(), &" ".repeat(node.span.len()));
            }
        }
        Ok(Word { text, span })
    }
}
