//! GTK 3's `GtkFileChooserButton`, as a plain button. Its tooltip holds the path.

use std::path::{Path, PathBuf};

use gtk4::prelude::*;
use gtk4::{FileChooserAction, ResponseType};

pub(crate) const CSS_CLASS: &str = "file-button";

pub(crate) struct FileButton {
    pub(crate) id: String,
    pub(crate) title: Option<String>,
    pub(crate) is_for_folders: bool,
    /// The id of one.
    pub(crate) filter: Option<String>,
}

pub(crate) fn set_path(button: &gtk4::Button, path: Option<&Path>) {
    button.set_label(
        &path
            .and_then(Path::file_name)
            .map_or("(None)".into(), |name| name.to_string_lossy()),
    );
    button.set_tooltip_text(path.and_then(Path::to_str));
}

pub(crate) fn path(button: &gtk4::Button) -> Option<PathBuf> {
    button.tooltip_text().map(PathBuf::from)
}

pub(crate) fn attach(
    builder: &gtk4::Builder,
    FileButton {
        id,
        title,
        is_for_folders,
        filter,
    }: FileButton,
) {
    let Some(button) = builder.object::<gtk4::Button>(&id) else {
        return;
    };
    let action = if is_for_folders {
        FileChooserAction::SelectFolder
    } else {
        FileChooserAction::Open
    };
    let filter = filter.and_then(|id| builder.object::<gtk4::FileFilter>(id));
    button.add_css_class(CSS_CLASS);
    set_path(&button, None);
    button.connect_clicked(move |button| {
        let (parent, answers) = (
            button.root().and_downcast::<gtk4::Window>(),
            [
                ("_Cancel", ResponseType::Cancel),
                ("_Open", ResponseType::Accept),
            ],
        );
        let (dialog, button) = (
            gtk4::FileChooserDialog::new(title.as_deref(), parent.as_ref(), action, &answers),
            button.clone(),
        );
        if let Some(filter) = &filter {
            dialog.set_filter(filter);
        }
        dialog.set_default_response(ResponseType::Accept);
        dialog.connect_response(move |dialog, answer| {
            if answer == ResponseType::Accept {
                set_path(
                    &button,
                    dialog.file().and_then(|file| file.path()).as_deref(),
                );
            }
            dialog.destroy();
        });
        dialog.present();
    });
}
