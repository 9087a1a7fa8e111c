//! What a container said of each child, which in GTK 4 the child says itself.

use gtk4::glib::markup_escape_text;
use roxmltree::Node;

use super::{is_true, property, tables, tag};

#[derive(Default)]
pub(super) struct Packed {
    pub(super) properties: Vec<(&'static str, String)>,
    pub(super) border: Option<String>,
    /// XML for the end of the child, and for before and after it.
    pub(super) layout: String,
    pub(super) wrapper: [String; 2],
    /// Its place among the others.
    rank: (bool, i32),
}

fn properties<const N: usize>(pairs: [(&str, String); N]) -> String {
    pairs
        .map(|(name, value)| {
            format!(
                "<property name=\"{name}\">{}</property>",
                markup_escape_text(&value)
            )
        })
        .concat()
}

fn pack(child: Node<'_, '_>, parent: Node<'_, '_>, class: &str) -> Packed {
    let packing = child.children().find(|node| tag(*node) == "packing");
    let text = |name| property(packing?, name);
    let number = |name| text(name)?.parse::<i16>().ok().map(i32::from);
    let (old, mut packed) = (
        parent.attribute("class").unwrap_or_default(),
        Packed::default(),
    );
    match class {
        "GtkBox" if ["GtkAlignment", "GtkEventBox"].contains(&old) => {
            packed.properties.push(("hexpand", "true".into()))
        }
        "GtkBox" => {
            let implied = tables::class(old).1;
            let is_vertical = property(parent, "orientation")
                .or(implied)
                .is_some_and(|text| text.to_lowercase().ends_with("vertical"));
            let [expand, align, before, after] = if is_vertical {
                ["vexpand", "valign", "margin-top", "margin-bottom"]
            } else {
                ["hexpand", "halign", "margin-start", "margin-end"]
            };
            // The boxes of GTK 2 let every child grow.
            if text("expand").map_or(implied.is_some(), is_true) {
                packed.properties.push((expand, "true".into()));
                packed.properties.extend(
                    text("fill")
                        .filter(|fill| !is_true(fill))
                        .map(|_| (align, "center".into())),
                );
            }
            packed.properties.extend(
                number("padding")
                    .into_iter()
                    .flat_map(|padding| [before, after].map(|name| (name, padding.to_string()))),
            );
            let is_at_end =
                text("pack-type").is_some_and(|side| side.to_lowercase().ends_with("end"));
            packed.rank = (
                is_at_end,
                number("position").unwrap_or(0) * if is_at_end { -1 } else { 1 },
            );
        }
        "GtkGrid" => {
            let [column, row] = ["left-attach", "top-attach"].map(|name| number(name).unwrap_or(0));
            let span = |size, end, start| {
                number(size)
                    .or(number(end).map(|end| end - start))
                    .unwrap_or(1)
                    .max(1)
            };
            let place = [
                ("column", column),
                ("row", row),
                ("column-span", span("width", "right-attach", column)),
                ("row-span", span("height", "bottom-attach", row)),
            ];
            packed.layout = format!(
                "<layout>{}</layout>",
                properties(place.map(|(name, number)| (name, number.to_string())))
            );
        }
        "GtkFixed" => {
            let [x, y] = ["x", "y"].map(|name| number(name).unwrap_or(0));
            packed.layout = format!(
                "<layout>{}</layout>",
                properties([("transform", format!("translate({x}, {y})"))])
            );
        }
        "GtkStack" => {
            let names = properties(
                ["name", "title"].map(|name| (name, text(name).unwrap_or_default().into())),
            );
            packed.wrapper = [
                format!("<object class=\"GtkStackPage\">{names}<property name=\"child\">"),
                "</property></object>".into(),
            ];
        }
        "GtkWindow" => packed.border = property(parent, "border-width").map(String::from),
        _ => {}
    }
    packed
}

/// `class` is the parent's in GTK 4.
pub(super) fn children<'a, 'input>(
    parent: Node<'a, 'input>,
    class: &str,
) -> Vec<(Node<'a, 'input>, Packed)> {
    let children = parent.children().filter(|node| tag(*node) == "child");
    let mut all = Vec::from_iter(children.map(|child| (child, pack(child, parent, class))));
    all.sort_by_key(|(_, packed)| packed.rank);
    all
}
