//! Turning a builder file of GTK 2 or 3 into one of GTK 4. Each object stays on its line where it
//! can, so that GTK's own messages have the right place.

mod packing;
mod tables;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use gtk4::glib;
use gtk4::prelude::*;
use roxmltree::{Document, Node};

use self::packing::Packed;
use crate::file_button::FileButton;

/// Elements may be nested this deep, counting `<object>` and all others together.
const MOST_DEPTH: usize = 200;

#[derive(Default)]
pub(crate) struct Converted {
    pub(crate) text: String,
    /// Each remark has a line number, and says what was left out there.
    pub(crate) remarks: Vec<(usize, String)>,
    pub(crate) file_buttons: Vec<FileButton>,
    pub(crate) handlers: Vec<NamedHandler>,
}

/// A `<signal>`. GTK would look for its handler among the symbols of a C program.
#[derive(Clone)]
pub(crate) struct NamedHandler {
    pub(crate) name: String,
    pub(crate) id: String,
    pub(crate) signal: String,
    pub(crate) after: bool,
}

struct Converter<'a> {
    out: Converted,
    /// The line that the output has got to, and where each of the source's starts.
    line: usize,
    line_starts: Vec<usize>,
    is_old: bool,
    /// Glade says of every widget that it is visible. A file by hand may leave that to `show_all`.
    marks_visible: bool,
    folder: &'a Path,
    builder: &'a gtk4::Builder,
}

fn tag<'a>(node: Node<'a, '_>) -> &'a str {
    node.tag_name().name()
}

fn name_of(property: Node<'_, '_>) -> String {
    property
        .attribute("name")
        .unwrap_or_default()
        .replace('_', "-")
}

fn property<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let found = node
        .children()
        .find(|child| tag(*child) == "property" && name_of(*child) == name)?;
    Some(found.text().unwrap_or_default().trim())
}

fn id_of(object: Node<'_, '_>) -> String {
    let mut hasher = DefaultHasher::new();
    (object.document().input_text().len(), object.range()).hash(&mut hasher);
    object
        .attribute("id")
        .map_or(format!("unnamed_{:x}", hasher.finish()), String::from)
}

fn is_true(text: &str) -> bool {
    text.starts_with(['t', 'T', 'y', 'Y', '1'])
}

pub(crate) fn to_gtk4(
    text: &str,
    file: &Path,
    builder: &gtk4::Builder,
) -> Result<Converted, String> {
    let document = Document::parse_with_options(
        text,
        roxmltree::ParsingOptions {
            allow_dtd: true,
            ..Default::default()
        },
    )
    .map_err(|cause| cause.to_string())?;
    let root = document.root_element();
    if tag(root) != "interface" {
        return Err("it is no builder file; if it is of libglade, save it as one in Glade".into());
    }
    if root
        .descendants()
        .any(|node| node.ancestors().nth(MOST_DEPTH).is_some())
    {
        return Err(format!("it is nested over {MOST_DEPTH} deep"));
    }
    let library = root
        .children()
        .filter_map(|child| child.attribute("lib"))
        .find(|name| ["gtk", "gtk+"].contains(name));
    let is_telling = |node: Node<'_, '_>| {
        tag(node) == "packing"
            || node
                .text()
                .is_some_and(|text| node.is_comment() && text.contains("gtk+"))
    };
    let mut converter = Converter {
        out: Converted::default(),
        line: 1,
        line_starts: text.match_indices('\n').map(|(at, _)| at + 1).collect(),
        is_old: library.map_or_else(
            || document.descendants().any(is_telling),
            |name| name == "gtk+",
        ),
        marks_visible: root
            .descendants()
            .any(|node| property(node, "visible").is_some_and(is_true)),
        folder: file.parent().unwrap_or(file),
        builder,
    };
    converter.copy(root);
    Ok(converter.out)
}

impl Converter<'_> {
    fn line_of(&self, node: Node<'_, '_>) -> usize {
        self.line_starts
            .partition_point(|start| *start <= node.range().start)
            + 1
    }

    fn remark(&mut self, node: Node<'_, '_>, text: String) {
        self.out.remarks.push((self.line_of(node), text));
    }

    fn write(&mut self, text: &str) {
        self.line += text.matches('\n').count();
        self.out.text += text;
    }

    /// The blank lines go inside the tag, where they are no text.
    fn open(&mut self, node: Node<'_, '_>, changed: &[(&str, &str)]) {
        self.write(&format!(
            "<{}{}",
            tag(node),
            "\n".repeat(self.line_of(node).saturating_sub(self.line))
        ));
        let kept = node
            .attributes()
            .map(|one| (one.name(), one.value()))
            .filter(|(name, _)| changed.iter().all(|(other, _)| other != name));
        for (name, value) in kept.chain(
            changed
                .iter()
                .copied()
                .filter(|(_, value)| !value.is_empty()),
        ) {
            self.write(&format!(" {name}=\"{}\"", glib::markup_escape_text(value)));
        }
        if !node.has_attribute("id") && node.children().any(|child| tag(child) == "signal") {
            self.write(&format!(" id=\"{}\"", id_of(node)));
        }
        self.write(">");
    }

    fn set(&mut self, name: &str, value: &str) {
        self.write(&format!(
            "<property name=\"{name}\">{}</property>",
            glib::markup_escape_text(value)
        ));
    }

    fn copy(&mut self, node: Node<'_, '_>) {
        match tag(node) {
            "" if node.is_text()
                && node
                    .parent()
                    .is_some_and(|parent| parent.first_element_child().is_none()) =>
            {
                self.write(&glib::markup_escape_text(node.text().unwrap_or_default()));
            }
            "" | "placeholder" => {}
            "signal" => {
                let [name, signal, after] =
                    ["handler", "name", "after"].map(|key| node.attribute(key).unwrap_or_default());
                let id = node.parent().map(id_of).unwrap_or_default();
                self.out.handlers.push(NamedHandler {
                    name: name.into(),
                    id,
                    signal: signal.into(),
                    after: is_true(after),
                });
            }
            "requires" if self.is_old => {}
            "object" if self.is_old => self.object(node, &Packed::default()),
            "property" if name_of(node) == "file" && node.first_element_child().is_none() => {
                self.set_file(&name_of(node), node)
            }
            name => {
                self.open(node, &[]);
                node.children().for_each(|child| self.copy(child));
                self.write(&format!("</{name}>"));
            }
        }
    }

    /// GTK is given text and no file, so it cannot know where pictures are.
    fn set_file(&mut self, name: &str, node: Node<'_, '_>) {
        let path = std::path::absolute(self.folder.join(node.text().unwrap_or_default()))
            .unwrap_or_default();
        self.set(name, &path.to_string_lossy());
    }

    fn object(&mut self, node: Node<'_, '_>, packed: &Packed) {
        let old = node.attribute("class").unwrap_or_default();
        let (class, orientation) = tables::class(old);
        let Some(kind) = glib::Class::<glib::Object>::from_type(self.builder.type_from_name(class))
        else {
            self.remark(
                node,
                format!("GTK 4 has no `{old}`, so it is left out, with all that it holds"),
            );
            if node.parent().is_some_and(|parent| tag(parent) == "child") {
                self.open(node, &[("class", "GtkLabel")]);
                self.set("label", &format!("[{old}]"));
                self.write(&format!("{}</object>", packed.layout));
            }
            return;
        };
        let is_file_button = old == "GtkFileChooserButton";
        self.open(node, &[("class", class)]);
        if let Some(id) = node.attribute("id").filter(|_| is_file_button) {
            let [title, filter] =
                ["title", "filter"].map(|name| property(node, name).map(String::from));
            let is_for_folders = property(node, "action")
                .is_some_and(|action| action.to_lowercase().contains("folder"));
            self.out.file_buttons.push(FileButton {
                id: id.into(),
                title,
                is_for_folders,
                filter,
            });
        }
        let (is_widget, is_window) = (
            kind.type_().is_a(gtk4::Widget::static_type()),
            kind.type_().is_a(gtk4::Window::static_type()),
        );
        let is_shown = property(node, "visible").map_or(!self.marks_visible, is_true);
        let is_internal = node
            .parent()
            .is_some_and(|parent| parent.has_attribute("internal-child"));
        if is_widget && !is_window && !is_shown && !is_internal {
            self.set("visible", "false");
        }
        if let Some(orientation) = orientation {
            self.set("orientation", orientation);
        }
        if let Some(style) = property(node, "layout-style")
            .filter(|style| class == "GtkBox" && ["end", "center"].contains(style))
        {
            let is_vertical = orientation.or(property(node, "orientation")) == Some("vertical");
            self.set(if is_vertical { "valign" } else { "halign" }, style);
        }
        // A window's border is the margin of what it holds.
        for width in property(node, "border-width")
            .filter(|_| is_widget && !is_window)
            .into_iter()
            .chain(packed.border.as_deref())
        {
            tables::MARGINS
                .iter()
                .for_each(|name| self.set(name, width));
        }
        packed
            .properties
            .iter()
            .filter(|_| is_widget)
            .for_each(|(name, value)| self.set(name, value));
        for child in node
            .children()
            .filter(|child| child.is_element() && tag(*child) != "child")
        {
            match tag(child) {
                "property" if is_file_button && kind.find_property(&name_of(child)).is_none() => {}
                "property" => self.property(child, &kind, old),
                "accessibility" => {}
                name @ ("accelerator" | "accel-groups" | "action-widgets") => {
                    self.remark(child, format!("GTK 4 has no `<{name}>`, so it is left out"))
                }
                _ => self.copy(child),
            }
        }
        for child in packing::children(node, class) {
            self.child(&child, class);
        }
        self.write(&format!("{}</object>", packed.layout));
    }

    fn property(&mut self, node: Node<'_, '_>, kind: &glib::Class<glib::Object>, old: &str) {
        let (name, value) = (name_of(node), node.text().unwrap_or_default());
        let has = |name: &str| {
            kind.find_property(name)
                .is_some_and(|property| property.flags().contains(glib::ParamFlags::WRITABLE))
        };
        let is_widget = has("can-focus");
        let is_stock = name == "label"
            && node
                .parent()
                .and_then(|object| property(object, "use-stock"))
                .is_some_and(is_true);
        let is_changed = is_widget && ["visible", "can-focus", "icon-size"].contains(&&*name);
        match tables::property(&name).filter(|names| is_widget && has(names[0])) {
            Some(["file"]) => self.set_file("file", node),
            Some(names) => names.iter().for_each(|name| self.set(name, value)),
            None if is_stock || name == "stock-id" => {
                let words = value.trim_start_matches("gtk-").replace('-', " ");
                let (first, rest) = words.split_at(words.ceil_char_boundary(1));
                self.set("label", &(first.to_uppercase() + rest));
            }
            None if has(&name) && !is_changed => self.copy(node),
            None if tables::SILENT
                .split_whitespace()
                .any(|silent| silent == name) => {}
            None => self.remark(
                node,
                format!("GTK 4 has no property `{name}` for a `{old}`, so it is left out"),
            ),
        }
    }

    fn child(&mut self, (node, packed): &(Node<'_, '_>, Packed), class: &str) {
        let Some(object) = node.children().find(|child| tag(*child) == "object") else {
            return;
        };
        let internal = node
            .attribute("internal-child")
            .filter(|name| !["vbox", "content_area", "action_area"].contains(name));
        if internal == Some("accessible") {
            return;
        }
        let role = node
            .attribute("type")
            .filter(|role| class != "GtkBox" || *role != "center");
        self.open(
            *node,
            &[
                ("internal-child", internal.unwrap_or_default()),
                ("type", role.unwrap_or_default()),
            ],
        );
        self.write(&packed.wrapper[0]);
        self.object(object, packed);
        self.write(&packed.wrapper[1]);
        node.children()
            .filter(|child| tag(*child) == "attributes")
            .for_each(|child| self.copy(child));
        self.write("</child>");
    }
}
