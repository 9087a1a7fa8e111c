//! What a `.dco` file says in C++'s own words. Only the C++ emitter needs it, and passes it on.

use std::path::PathBuf;

use crate::syntax::ast;

#[derive(Debug, Default)]
pub struct UnitSpelling {
    /// The texts of its `Type`, `Enum` and `ArraySize` forms.
    pub(crate) declarations: Vec<String>,
    /// The texts of its `AddToHeader` forms and clauses.
    pub(crate) additions: Vec<String>,
    pub(crate) namespace: Option<String>,
    pub(crate) enums: Vec<EnumSpelling>,
    /// The `IncludeFile`s of its enumerators.
    pub(crate) includes: Vec<Include>,
    /// There is one for each class of the unit, in the same order.
    pub(crate) classes: Vec<ClassSpelling>,
}

#[derive(Debug)]
pub(crate) struct EnumSpelling {
    pub(crate) written: String,
    pub(crate) is_scoped: bool,
    /// Whether the file lists its values. If not, C++ text defines it.
    pub(crate) is_listed: bool,
}

/// The C++ files of an `IncludeFile` clause, as far as they exist. A class may have only a Rust one.
#[derive(Debug, Default)]
pub(crate) struct Include {
    pub(crate) header: Option<String>,
    pub(crate) source: Option<String>,
}

#[derive(Debug)]
pub(crate) struct ClassSpelling {
    pub(crate) parent: Option<String>,
    pub(crate) include: Include,
    pub(crate) constructor: Vec<Code>,
    pub(crate) full_constructor: Vec<Code>,
    pub(crate) members: Vec<MemberSpelling>,
}

/// Statements, with the line of the file on which they start.
#[derive(Debug)]
pub(crate) struct Code {
    pub(crate) text: String,
    pub(crate) line: usize,
}

#[derive(Debug)]
pub(crate) struct MemberSpelling {
    pub(crate) default: Option<String>,
    pub(crate) is_argument: bool,
    pub(crate) default_size: Option<String>,
}

impl UnitSpelling {
    pub(crate) fn of(file: &ast::File) -> Self {
        let folder = file.source.path.parent().map_or(PathBuf::new(), Into::into);
        let include = |name: Option<&ast::Word>| {
            let existing = |end| {
                Some(format!("{}.{end}", name?.text)).filter(|name| folder.join(name).is_file())
            };
            Include {
                header: existing("hxx"),
                source: existing("cxx"),
            }
        };
        let code = |words: &[ast::Word]| {
            let one = |word: &ast::Word| Code {
                text: word.text.clone(),
                line: 1 + file.source.text[..word.span.start].matches('\n').count(),
            };
            words.iter().map(one).collect()
        };
        let text = |word: &Option<ast::Word>| word.as_ref().map(|word| word.text.clone());
        let member = |member: &ast::Member| MemberSpelling {
            default: text(&member.default),
            is_argument: member.is_argument,
            default_size: text(&member.default_size),
        };
        let class = |object: &ast::Object| ClassSpelling {
            parent: text(&object.parent),
            include: include(object.include.as_ref()),
            constructor: code(&object.constructor),
            full_constructor: code(&object.full_constructor),
            members: object.members.iter().map(member).collect(),
        };
        let enumeration = |form: &ast::Enum| EnumSpelling {
            written: form.name.text.clone(),
            is_scoped: form.is_scoped,
            is_listed: !form.values.is_empty(),
        };
        let texts = |is_addition: bool| {
            let all = file.cpp.iter().enumerate();
            let chosen = all.filter(|(at, text)| {
                file.additions.contains(at) == is_addition && !text.trim().is_empty()
            });
            chosen.map(|(_, text)| text.clone()).collect()
        };
        Self {
            declarations: texts(false),
            additions: texts(true),
            namespace: file.namespace.clone(),
            enums: file.enums.iter().map(enumeration).collect(),
            includes: (file.enumerators.iter())
                .map(|form| include(form.include.as_ref()))
                .collect(),
            classes: file.objects.iter().map(class).collect(),
        }
    }
}
