//! What has become of the classes and properties of GTK 2 and 3.

/// The class in GTK 4, and the orientation that the old name implied.
pub(super) fn class(old: &str) -> (&str, Option<&'static str>) {
    let oriented = |rest| match rest {
        "Box" | "ButtonBox" => Some("GtkBox"),
        "Scale" => Some("GtkScale"),
        "Paned" => Some("GtkPaned"),
        "Separator" => Some("GtkSeparator"),
        "Scrollbar" => Some("GtkScrollbar"),
        _ => None,
    };
    for (prefix, orientation) in [("GtkH", "horizontal"), ("GtkV", "vertical")] {
        if let Some(class) = old.strip_prefix(prefix).and_then(oriented) {
            return (class, Some(orientation));
        }
    }
    let new = match old {
        "GtkButtonBox" | "GtkAlignment" | "GtkEventBox" | "GtkToolbar" | "GtkToolItem" => "GtkBox",
        "GtkTable" => "GtkGrid",
        "GtkLayout" => "GtkFixed",
        "GtkRadioButton" => "GtkCheckButton",
        "GtkFileChooserButton" | "GtkToolButton" => "GtkButton",
        "GtkToggleToolButton" => "GtkToggleButton",
        "GtkSeparatorToolItem" => "GtkSeparator",
        "GtkApplicationWindow" | "GtkDialog" => "GtkWindow",
        same => same,
    };
    (new, None)
}

/// The properties that take the place of one.
pub(super) fn property(old: &str) -> Option<&'static [&'static str]> {
    Some(match old {
        "margin-left" | "left-padding" => &["margin-start"],
        "margin-right" | "right-padding" => &["margin-end"],
        "top-padding" => &["margin-top"],
        "bottom-padding" => &["margin-bottom"],
        "margin" => &MARGINS,
        "expand" => &["hexpand", "vexpand"],
        "pixbuf" => &["file"],
        _ => return None,
    })
}

pub(super) const MARGINS: [&str; 4] = ["margin-start", "margin-end", "margin-top", "margin-bottom"];

/// They are left out without a word: the conversion has seen to them, or they only concern looks.
/// `can-focus` still exists, but would keep the focus from all children too.
pub(super) const SILENT: &str = "visible no-show-all border-width can-focus can-default has-default has-focus is-focus events \
    draw-indicator use-stock relief image-position always-show-image shadow-type label-yalign xalign yalign xscale yscale xpad ypad \
    window-position type type-hint gravity skip-taskbar-hint skip-pager-hint show-menubar has-resize-grip layout-style homogeneous \
    n-rows n-columns caps-lock-warning invisible-char-set primary-icon-activatable secondary-icon-activatable \
    primary-icon-sensitive secondary-icon-sensitive use-action-appearance app-paintable double-buffered resize-mode \
    track-visited-links rules-hint icon-size toolbar-style update-policy";
