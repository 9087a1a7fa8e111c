//! Enums, and the tables from which the layer prints and packs them.

use super::text::{Text, line};
use crate::cpp::unqualified;
use crate::model::{Enum, Scalar, Type, Unit};
use crate::spelling::EnumSpelling;

pub(super) struct EnumCode<'a> {
    model: &'a Enum,
    spelling: &'a EnumSpelling,
    /// The class that it is nested in.
    pub(super) owner: Option<&'a str>,
    /// Its name from outside every namespace.
    path: String,
}

pub(super) fn all_of<'a>(unit: &'a Unit, scope: &str) -> Vec<EnumCode<'a>> {
    let code = |spelling: &'a EnumSpelling| {
        let model = unit
            .enums
            .iter()
            .find(|own| own.name == unqualified(&spelling.written))?;
        let is_class = |name: &&str| {
            spelling.is_listed && unit.classes.iter().any(|class| class.name == *name)
        };
        let owner = model.owner.as_deref().filter(is_class);
        let path = match owner {
            Some(owner) => format!("{scope}{owner}::{}", model.name),
            None if spelling.is_listed => format!("{scope}{}", model.name),
            None => format!("::{}", spelling.written.trim_start_matches("::")),
        };
        Some(EnumCode {
            model,
            spelling,
            owner,
            path,
        })
    };
    unit.spelling.enums.iter().filter_map(code).collect()
}

/// The least 64-bit number has no literal of its own.
fn literal(value: i128) -> String {
    match i64::try_from(value) {
        Ok(i64::MIN) => "INT64_MIN".into(),
        Ok(_) => value.to_string(),
        Err(_) => format!("{value}U"),
    }
}

impl EnumCode<'_> {
    pub(super) fn is_in(&self, ty: &Type) -> bool {
        match ty {
            Type::Enum(own) => (&own.name, &own.owner) == (&self.model.name, &self.model.owner),
            Type::Array(inner, ..)
            | Type::Vector(inner)
            | Type::LimVector(inner, _)
            | Type::List(inner)
            | Type::Optional(inner) => self.is_in(inner),
            Type::Map(first, second) | Type::Pair(first, second) => {
                self.is_in(first) || self.is_in(second)
            }
            _ => false,
        }
    }

    pub(super) fn alias(&self, out: &mut Text) {
        line!(out, "  using {} = {};", self.model.name, self.path);
    }

    pub(super) fn define(&self, out: &mut Text, indent: &str) {
        if !self.spelling.is_listed {
            return;
        }
        let (name, integer) = (&self.model.name, self.model.integer);
        out.comment(&self.model.doc, indent);
        // A plain enum stays as wide as an `int`, as modules expect. Any value of that is then valid.
        match self.spelling.is_scoped {
            true => line!(out, "{indent}enum class {name} : {} {{", integer.name()),
            false if integer.size() < 4 => {
                line!(out, "{indent}enum {name} : {} {{", Scalar::I32.name())
            }
            false => line!(out, "{indent}enum {name} : {} {{", integer.name()),
        }
        for variant in &self.model.variants {
            out.comment(&variant.doc, &format!("{indent}  "));
            line!(
                out,
                "{indent}  {} = {},",
                variant.name,
                literal(variant.value)
            );
        }
        line!(out, "{indent}}};\n");
    }

    /// Several files may name one enum that C++ text defines, so a guard lets the first describe it.
    pub(super) fn describe(
        &self,
        out: &mut Text,
        in_namespace: impl FnOnce(&mut Text, &dyn Fn(&mut Text)),
    ) {
        let (path, guard) = (&self.path, self.path.replace("::", "_"));
        line!(out, "#ifndef DUECA_ENUM{guard}\n#define DUECA_ENUM{guard}");
        line!(
            out,
            "namespace dueca_layer {{\ntemplate <> struct EnumOf<{path}> {{"
        );
        line!(out, "  using Integer = {};", self.model.integer.name());
        line!(
            out,
            "  static const EnumTable& table() {{\n    static const EnumValue values[] = {{"
        );
        for variant in &self.model.variants {
            line!(
                out,
                "        {{\"{}\", {}}},",
                variant.name,
                literal((variant.value as i64).into())
            );
        }
        let (name, count) = (&self.model.name, self.model.variants.len());
        line!(
            out,
            "    }};\n    static const EnumTable table = {{\"{name}\", values, {count}}};"
        );
        line!(out, "    return table;\n  }}\n}};\n}}");
        // The functions must be in the enum's namespace, where a call with it looks for them.
        // One that C++ text defines may have such functions already.
        if self.spelling.is_listed {
            in_namespace(out, &|out| line!(out, "DUECA_LAYER_ENUM_FUNCTIONS({path})"));
        }
        line!(out, "#endif\n");
    }
}
