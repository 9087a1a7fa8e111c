//! One class: its declaration, and the definitions that an `Extra` file may replace.

use std::path::Path;

use super::constructors::{self, Constructor};
use super::enums::EnumCode;
use super::text::{Text, line};
use crate::model::{Class, Unit};
use crate::spelling::ClassSpelling;

pub(super) struct ClassCode<'a> {
    class: &'a Class,
    spelling: &'a ClassSpelling,
    constructors: Vec<Constructor<'a>>,
}

/// Writes a definition that `__CUSTOM_` with this switch leaves out.
fn replaceable(out: &mut Text, switch: &str, write: impl FnOnce(&mut Text)) {
    line!(out, "#ifndef __CUSTOM_{switch}");
    write(out);
    line!(out, "#endif\n");
}

impl<'a> ClassCode<'a> {
    /// They are in an order in which each comes after those that it holds or inherits.
    pub(super) fn all_of(unit: &'a Unit) -> Vec<Self> {
        let code = |(class, spelling): (&'a std::sync::Arc<Class>, _)| Self {
            class,
            spelling,
            constructors: constructors::all_of(class, spelling),
        };
        let mut all = Vec::from_iter(unit.classes.iter().zip(&unit.spelling.classes).map(code));
        all.sort_by_key(|code| code.class.layout.depth);
        all
    }

    pub(super) fn name(&self) -> &'a str {
        &self.class.name
    }

    fn members(&self) -> impl Iterator<Item = &str> {
        self.class.members.iter().map(|member| &*member.name)
    }

    pub(super) fn declare(&self, out: &mut Text, enums: &[EnumCode<'_>]) {
        let name = self.name();
        out.comment(&self.class.doc, "");
        match &self.spelling.parent {
            Some(parent) => line!(out, "struct {name} : public {parent} {{"),
            None => line!(out, "struct {name} {{"),
        }
        line!(
            out,
            "  typedef {name} __ThisDCOType__;\n  static const char* const classname;"
        );
        line!(
            out,
            "  static constexpr uint32_t magic_check_number = {:#010x};\n",
            self.class.magic
        );
        for enumeration in enums {
            match enumeration.owner {
                Some(owner) if owner == name => enumeration.define(out, "  "),
                Some(_)
                    if self
                        .class
                        .members
                        .iter()
                        .any(|member| enumeration.is_in(&member.ty)) =>
                {
                    enumeration.alias(out)
                }
                _ => {}
            }
        }
        for member in &self.class.members {
            out.comment(&member.doc, "  ");
            line!(out, "  {} {};", member.written, member.name);
        }
        line!(out, "");
        for constructor in &self.constructors {
            constructor.declare(out, name);
        }
        line!(out, "  {name}(const {name}& other);\n  ~{name}();\n");
        line!(out, "  void packData(::dueca::AmorphStore& store) const;");
        line!(
            out,
            "  void packDataDiff(::dueca::AmorphStore& store, const {name}& reference) const;"
        );
        line!(out, "  void unPackData(::dueca::AmorphReStore& store);");
        line!(out, "  void unPackDataDiff(::dueca::AmorphReStore& store);");
        line!(out, "  bool operator==(const {name}& other) const;");
        line!(
            out,
            "  bool operator!=(const {name}& other) const {{ return !(*this == other); }}"
        );
        line!(out, "  {name}& operator=(const {name}& other);");
        line!(out, "  std::ostream& print(std::ostream& out) const;");
        // Some such headers close the struct themselves, so nothing may follow them in it.
        if let Some(header) = &self.spelling.include.header {
            line!(out, "\n#include \"{header}\"");
        }
        line!(out, "}};\n");
    }

    /// `scope` is the namespace of the class, and `file` its `.dco` file.
    pub(super) fn define(&self, out: &mut Text, scope: &str, file: &Path) {
        // With the scope in front, the name cannot be taken for one of DUECA's.
        let own = format!("Dueca_{}", self.name());
        let name = self.name();
        line!(
            out,
            "using {own} = {scope}{name};\n\nconst char* const {own}::classname = \"{name}\";"
        );
        line!(
            out,
            "#if __cplusplus < 201703L\nconstexpr uint32_t {own}::magic_check_number;\n#endif\n"
        );
        for constructor in &self.constructors {
            replaceable(out, constructor.switch, |out| {
                let colon = if constructor.initializers.is_empty() {
                    ""
                } else {
                    "\n    : "
                };
                line!(
                    out,
                    "{own}::{name}({}){colon}{} {{",
                    constructor.parameter_list(),
                    constructor.initializers.join(",\n      ")
                );
                for statement in &constructor.statements {
                    line!(out, "  {statement}");
                }
                out.user_code(constructor.code, file);
                line!(out, "}}");
            });
        }
        replaceable(out, "COPY_CONSTRUCTOR", |out| {
            line!(out, "{own}::{name}(const {name}&) = default;")
        });
        replaceable(out, "DESTRUCTOR", |out| line!(out, "{own}::~{own}() {{}}"));
        replaceable(out, "OPERATOR_ASSIGN", |out| {
            line!(out, "{own}& {own}::operator=(const {name}&) = default;")
        });
        self.define_packing(out, &own);
        self.define_comparing_and_printing(out, &own);
        self.register(out, &own);
    }

    /// Writes a method that has a statement for the parent, and one for each member.
    fn method(
        &self,
        out: &mut Text,
        switch: &str,
        head: &str,
        for_parent: &str,
        before_members: &str,
        for_member: &str,
    ) {
        replaceable(out, switch, |out| {
            line!(out, "{head} {{");
            match &self.spelling.parent {
                Some(parent) => line!(out, "  {parent}::{for_parent};"),
                None if self.class.members.is_empty() => line!(
                    out,
                    "  ::dueca_layer::ignore{};",
                    &for_parent[for_parent.find('(').unwrap_or(0)..]
                ),
                None => {}
            }
            if !before_members.is_empty() && !self.class.members.is_empty() {
                line!(out, "  {before_members};");
            }
            for member in self.members() {
                line!(out, "  {};", for_member.replace('@', member));
            }
            line!(out, "}}");
        });
    }

    fn define_packing(&self, out: &mut Text, own: &str) {
        let (to, from) = (
            "::dueca::AmorphStore& store",
            "::dueca::AmorphReStore& store",
        );
        self.method(
            out,
            "FUNCTION_PACKDATA",
            &format!("void {own}::packData({to}) const"),
            "packData(store)",
            "",
            "::dueca_layer::pack(store, this->@)",
        );
        self.method(
            out,
            "FUNCTION_UNPACKDATA",
            &format!("void {own}::unPackData({from})"),
            "unPackData(store)",
            "",
            "::dueca_layer::unpack(store, this->@)",
        );
        self.method(
            out,
            "FUNCTION_PACKDATADIFF",
            &format!("void {own}::packDataDiff({to}, const {own}& reference) const"),
            "packDataDiff(store, reference)",
            "::dueca_layer::DiffWriter slots(store)",
            "slots.member(this->@, reference.@)",
        );
        self.method(
            out,
            "FUNCTION_UNPACKDATADIFF",
            &format!("void {own}::unPackDataDiff({from})"),
            "unPackDataDiff(store)",
            "::dueca_layer::DiffReader slots(store)",
            "slots.member(this->@)",
        );
    }

    fn define_comparing_and_printing(&self, out: &mut Text, own: &str) {
        let parent = self.spelling.parent.as_ref();
        replaceable(out, "OPERATOR_EQUAL", |out| {
            let terms = (parent
                .map(|parent| format!("{parent}::operator==(other)"))
                .into_iter())
            .chain(
                self.members()
                    .map(|member| format!("this->{member} == other.{member}")),
            );
            match Vec::from_iter(terms).join(" &&\n         ") {
                all if all.is_empty() => line!(
                    out,
                    "bool {own}::operator==(const {own}&) const {{ return true; }}"
                ),
                all => line!(
                    out,
                    "bool {own}::operator==(const {own}& other) const {{\n  return {all};\n}}"
                ),
            }
        });
        replaceable(out, "FUNCTION_PRINT", |out| {
            line!(
                out,
                "std::ostream& {own}::print(std::ostream& out) const {{\n  out << \"{}(\";",
                self.name()
            );
            if let Some(parent) = parent {
                line!(out, "  {parent}::print(out);");
            }
            for (index, member) in self.members().enumerate() {
                let comma = if index > 0 || parent.is_some() {
                    ","
                } else {
                    ""
                };
                line!(
                    out,
                    "  ::dueca_layer::print(out << \"{comma}{member}=\", this->{member});"
                );
            }
            line!(out, "  return out << ')';\n}}");
        });
    }

    fn register(&self, out: &mut Text, own: &str) {
        let functions = format!("::dueca_layer::ClassFunctions<{own}>");
        line!(
            out,
            "static const ::dueca_layer::ClassRegistration {own}_registration([] {{"
        );
        let names = String::from_iter(self.members().map(|member| format!("\"{member}\", ")));
        line!(
            out,
            "  static const char* const names[] = {{{names}nullptr}};"
        );
        line!(
            out,
            "  auto info = {functions}::describe(names, [](void* object, size_t index) {{"
        );
        line!(out, "    switch (index) {{");
        for (index, member) in self.members().enumerate() {
            line!(
                out,
                "    case {index}:\n      return ::dueca_layer::valueOf(static_cast<{own}*>(object)->{member});"
            );
        }
        line!(
            out,
            "    default:\n      return ::dueca_layer::Value{{nullptr, object, 0}};\n    }}\n  }});"
        );
        if let Some((parent, written)) = self
            .class
            .parent
            .as_ref()
            .zip(self.spelling.parent.as_ref())
        {
            line!(out, "  info.parent_name = \"{}\";", parent.name);
            line!(out, "  info.to_parent = &{functions}::toParent<{written}>;");
        }
        if self
            .class
            .options
            .iter()
            .any(|option| option == "ScriptCreatable")
        {
            line!(out, "  info.hold = &{functions}::hold;");
        }
        line!(out, "  return info;\n}}());\n");
    }
}
