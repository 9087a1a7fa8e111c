//! A virtual screen, with a hand and an eye.

use std::sync::MutexGuard;

use crate::network::rig::take_turn;
use crate::process::{Process, eventually};
use crate::sandbox::{Folder, Outcome};

pub(super) struct Screen {
    pub(super) display: String,
    folder: Folder,
    server: Option<Process>,
    /// Drawing in software takes both cores.
    _turn: MutexGuard<'static, ()>,
}

impl Screen {
    /// Of 1024 by 768 pixels.
    pub(super) fn new(folder: &Folder) -> Self {
        let (turn, mut command) = (take_turn(), folder.command("sh"));
        let script = "printf 'display ' >&2; exec Xvfb -displayfd 3 -nolisten tcp -noreset -fbdir . -screen 0 1024x768x24 3>&2 2>/dev/null";
        let mut server = Process::start(command.args(["-c", script]));
        let display = format!(":{}", server.says("display "));
        Self {
            folder: folder.with("DISPLAY", &display),
            display,
            server: Some(server),
            _turn: turn,
        }
    }

    pub(super) fn xdotool(&self, arguments: &str) -> String {
        self.folder.run("xdotool", arguments).succeeds().stdout
    }

    /// The id of the window with that title, if it is shown.
    pub(super) fn window(&self, title: &str) -> Option<String> {
        let search = format!("search --onlyvisible --name '^{title}$'");
        let found = self.folder.run("xdotool", &search).stdout;
        found.lines().next().map(String::from)
    }

    /// Waits for it, and gives it the keyboard. Returns its place and size.
    pub(super) fn focus(&self, title: &str) -> String {
        let id = eventually(
            || self.window(title),
            || format!("there is no window `{title}`"),
        );
        let geometry = self.xdotool(&format!(
            "windowfocus --sync {id} getwindowgeometry --shell {id}"
        ));
        Vec::from_iter(geometry.lines().skip(1).take(4)).join(" ")
    }

    /// `shown` or `hidden`. The picture of the screen does not have it.
    pub(super) fn cursor(&self) -> String {
        let mut python = self.folder.command("python3");
        python.args(["-c", include_str!("../fixtures/cursor.py")]);
        Outcome::of(&mut python).succeeds().stdout.trim().into()
    }

    fn colours(&self, places: &[[usize; 2]]) -> Vec<[u8; 3]> {
        let dump = std::fs::read(self.folder.path.join("Xvfb_screen0")).unwrap();
        let image = &dump[dump.len() - 1024 * 768 * 4..];
        let colour = |[x, y]: &[usize; 2]| [2, 1, 0].map(|part| image[(y * 1024 + x) * 4 + part]);
        places.iter().map(colour).collect()
    }

    /// Waits until each of these pixels has about its colour.
    #[track_caller]
    pub(super) fn shows(&self, pixels: &[([usize; 2], [u8; 3])]) {
        let places = Vec::from_iter(pixels.iter().map(|(place, _)| *place));
        let colours = || self.colours(&places);
        let is_near = |(seen, (_, wanted)): (&[u8; 3], &(_, [u8; 3]))| {
            (0..3).all(|part| seen[part].abs_diff(wanted[part]) < 4)
        };
        eventually(
            || colours().iter().zip(pixels).all(is_near).then_some(()),
            || format!("{:?} is not {pixels:?}", colours()),
        );
    }

    /// For a person to look at.
    pub(super) fn keep_picture(&self, name: &str) {
        std::fs::copy(
            self.folder.path.join("Xvfb_screen0"),
            self.folder.path.join(format!("{name}.xwd")),
        )
        .unwrap();
    }
}

impl Drop for Screen {
    /// Killed outright, it would leave its socket behind.
    fn drop(&mut self) {
        if let Some(server) = self.server.take() {
            server.signal("TERM");
            server.finish();
        }
    }
}
