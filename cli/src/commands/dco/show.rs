use dueca_codegen::internal::{Class, Enum, Layout};
use dueca_dco::reflect::{Object, View};

use super::{File, first_unit};
use crate::dynamic::Factory;
use crate::error::Result;
use crate::ui;

const LONGEST_DEFAULT: usize = 32;

pub(super) fn run(file: File) -> Result {
    let schema = file.schema()?;
    let unit = first_unit(&schema);
    let sections = unit
        .classes
        .iter()
        .map(|class| describe_class(class))
        .chain(unit.enums.iter().map(|e| describe_enum(e)));
    ui::print(sections.collect::<Vec<_>>().join("\n"))
}

fn size(layout: Layout) -> String {
    match layout.max {
        Some(max) if max == layout.min => max.to_string(),
        Some(max) => format!("{}..{max}", layout.min),
        None => format!("{}..", layout.min),
    }
}

fn describe_class(class: &Class) -> String {
    let mut ancestry: Vec<_> = class.ancestry().collect();
    let title = ancestry
        .iter()
        .map(|class| class.name.as_str())
        .collect::<Vec<_>>()
        .join(" : ");
    ancestry.reverse();
    // A hand-written member type has no default that can be known here.
    let default = Factory::default().object(class).ok();

    let mut rows = vec![["offset", "bytes", "member", "type", "default"].map(String::from)];
    let mut offset = Some(0);
    for (index, member) in ancestry.iter().flat_map(|class| &class.members).enumerate() {
        let value = default
            .as_ref()
            .and_then(|object| (object as &dyn Object).member_at(index));
        let value = value.map(|value| {
            if let View::Text(text) = value.view() {
                format!("{text:?}")
            } else {
                value.view().to_string()
            }
        });
        let mut value = value.unwrap_or_default().replace(char::is_control, "·");
        if let Some((at, _)) = value.char_indices().nth(LONGEST_DEFAULT) {
            value.replace_range(at.., "…");
        }
        let layout = member.ty.layout();
        rows.push([
            offset.map(|at: usize| at.to_string()).unwrap_or_default(),
            size(layout),
            member.name.clone(),
            member.ty.to_string(),
            value,
        ]);
        offset = offset.zip(layout.fixed_size()).map(|(at, size)| at + size);
    }
    let memory = match class.layout {
        Layout { copy: true, .. } => "inline, and Copy",
        Layout { heap: false, .. } => "inline",
        _ => "uses the heap",
    };
    format!(
        "class {title}\n  magic        {:#010x}\n  fingerprint  {:#018x}\n  packed       {} bytes\n  in Rust      {memory}\n\n{}",
        class.magic,
        class.fingerprint,
        size(class.layout),
        table(&rows),
    )
}

fn describe_enum(enumeration: &Enum) -> String {
    let rows: Vec<_> = enumeration
        .variants
        .iter()
        .map(|variant| [variant.name.clone(), variant.value.to_string()])
        .collect();
    format!(
        "enum {} : {}\n{}",
        enumeration.name,
        enumeration.integer.name(),
        table(&rows)
    )
}

fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        let cells: String = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("  {cell:width$}"))
            .collect();
        cells.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
