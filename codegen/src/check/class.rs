//! One class: its parent, its members and its default.

use std::collections::HashMap;
use std::sync::Arc;

use super::defaults::Defaults;
use super::files::{File, Item};
use super::types::{Site, array, has_bytes, within_limits};
use super::{Checker, OldSize, Result, constructor};
use crate::diagnostic::Diagnostic;
use crate::layout::class_layout;
use crate::limits::MEMBERS;
use crate::model::{Class, Member, RustFile, Type};
use crate::syntax::ast;
use crate::{fingerprint, magic};

impl Checker {
    /// `user` is where another class names this one.
    pub(super) fn class(&mut self, item: Item, user: Option<&Site<'_>>) -> Result<Arc<Class>> {
        let Item::Object(id, index) = item else {
            return Err(None);
        };
        if let Some(known) = self.classes.get(&item) {
            return known.clone().ok_or(None);
        }
        if let (Some(start), Some(user)) = (self.stack.iter().position(|open| *open == item), user)
        {
            return Err(Some(self.cycle(start, user)));
        }
        let file = self.files.get(id);
        self.stack.push(item);
        let class = self.new_class(&file, &file.ast.objects[index]);
        self.stack.pop();
        let class = self.note(class);
        self.classes.insert(item, class.clone());
        class.ok_or(None)
    }

    fn cycle(&self, start: usize, user: &Site<'_>) -> Diagnostic {
        let name = |item: &Item| match *item {
            Item::Object(id, index) => self.files.get(id).ast.objects[index].name.text.clone(),
            _ => String::new(),
        };
        let names: Vec<_> = self.stack[start..]
            .iter()
            .chain([&self.stack[start]])
            .map(name)
            .collect();
        (user.error(format!("`{}` contains or inherits from itself", names[0])))
            .label(format!("this closes the cycle `{}`", names.join("` -> `")))
            .help("refer to the other object by a name or an index instead")
    }

    fn new_class(&mut self, file: &File, object: &ast::Object) -> Result<Arc<Class>> {
        let source = &file.ast.source;
        if object.members.len() > MEMBERS {
            let error = source.error(
                &object.name.span,
                format!("this class has over {MEMBERS} members"),
            );
            return Err(Some(error.help("group them in arrays or in other classes")));
        }
        let extra = self.extra(file, object.include.as_ref())?;
        let finishes_default = extra.is_some_and(|extra| defines_finish_default(&extra.text));
        let defaults = Defaults {
            context: file.context(file.places(object).constructor),
            object,
            finishes_default,
        };

        let parent = object
            .parent
            .as_ref()
            .map(|parent| self.parent(file, object, parent))
            .transpose();
        let parent = self.note(parent);
        let mut seen = HashMap::new();
        let mut members = Vec::new();
        for member in &object.members {
            let name = &member.name;
            let checked = self.member(file, member, &defaults);
            members.push(self.note(checked));
            if let Some(first) = seen.insert(&name.text, &name.span) {
                let error = source.error(
                    &name.span,
                    format!("member `{}` is declared twice", name.text),
                );
                self.diagnostics.push(
                    error
                        .at(source, first)
                        .label("first here")
                        .help("rename or remove one"),
                );
            }
        }
        let (parent, members): (_, Vec<_>) =
            parent.zip(members.into_iter().collect()).ok_or(None)?;

        let name = &object.name.text;
        let written = members
            .iter()
            .map(|member: &Member| [member.written.as_str(), member.name.as_str()]);
        let mut class = Class {
            name: name.clone(),
            doc: object.doc.clone(),
            builtin: false,
            options: object.options.clone(),
            assignments: Vec::new(),
            finishes_default,
            magic: magic::magic(
                name,
                object.parent.as_ref().map(|parent| parent.text.as_str()),
                written,
            ),
            fingerprint: fingerprint::of_class(name, parent.as_deref(), &members),
            layout: class_layout(parent.as_deref(), &members),
            parent,
            members,
        };
        class.assignments = constructor::assignments(&class, &defaults, &mut self.diagnostics);
        let class = Arc::new(class);
        within_limits(&Type::Class(class.clone()), &object.name, file)?;
        Ok(class)
    }

    pub(super) fn extra(
        &mut self,
        file: &File,
        include: Option<&ast::Word>,
    ) -> Result<Option<RustFile>> {
        Ok(include
            .map(|name| self.files.rust(file, &name.text))
            .transpose()?
            .flatten())
    }

    fn parent(
        &mut self,
        file: &File,
        object: &ast::Object,
        word: &ast::Word,
    ) -> Result<Arc<Class>> {
        match self.resolve(file, word, file.places(object).members)? {
            Type::Class(class) => Ok(class),
            _ => {
                let error = file
                    .ast
                    .source
                    .error(&word.span, format!("`{}` is not a class", word.text));
                Err(Some(error.help(
                    "only a class from a `.dco` file can be inherited; make this a member",
                )))
            }
        }
    }

    fn member(
        &mut self,
        file: &File,
        member: &ast::Member,
        defaults: &Defaults<'_>,
    ) -> Result<Member> {
        let place = file.places(defaults.object).members;
        let element = self.resolve(file, &member.ty, place)?;
        let declared = file
            .ast
            .types
            .iter()
            .chain(file.ast.enums.iter().map(|e| &e.name));
        if !file.ast.damaged && !declared.into_iter().any(|word| word.text == member.ty.text) {
            let warning = file.ast.source.error(
                &member.ty.span,
                format!("`{}` is not declared", member.ty.text),
            );
            let help = format!(
                "DUECA's C++ generator needs `(Type {})` in front of the object",
                member.ty.text
            );
            self.diagnostics.push(warning.help(help).into_warning());
        }
        let size = file.context(place).old_size(member.size.as_ref())?;
        let ty = match size {
            OldSize::Single => element,
            OldSize::Fixed(length) => array(element, length),
            OldSize::Growing => Type::Vector(has_bytes(&member.ty, file, element)?),
        };
        within_limits(&ty, &member.ty, file)?;
        Ok(Member {
            name: member.name.text.clone(),
            doc: member.doc.clone(),
            written: magic::written_type(&member.ty.text, size),
            default: defaults.of_member(member, &ty, &mut self.diagnostics)?,
            ty,
        })
    }
}

/// By tokens, so that the words do not count in a comment or a string.
fn defines_finish_default(text: &str) -> bool {
    use proc_macro2::{TokenStream, TokenTree};
    let mut streams: Vec<TokenStream> = text.parse().into_iter().collect();
    while let Some(stream) = streams.pop() {
        let mut after_fn = false;
        for token in stream {
            match &token {
                TokenTree::Ident(name) if after_fn && name == "finish_default" => return true,
                TokenTree::Group(group) => streams.push(group.stream()),
                _ => {}
            }
            after_fn = matches!(&token, TokenTree::Ident(name) if name == "fn");
        }
    }
    false
}
