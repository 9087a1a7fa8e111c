use std::path::Path;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use dueca::dco::Dco;
use dueca::prelude::*;
use gtk4::prelude::*;
use gtk4::{gdk, glib};

use crate::form::Form;
use crate::signals::{Handler, Queue};
use crate::{Names, Signal, binding, placing};

/// GTK gets its turn at most this often, and for at most this long.
const TURN: Duration = Duration::from_millis(5);

/// A window of the module `M`, from a builder file. It closes when it is dropped.
pub struct Window<M> {
    form: Form,
    main: gtk4::Window,
    queue: Rc<Queue<M>>,
}

fn start_gtk() -> Result {
    // Tests make nodes on several threads.
    static STARTING: Mutex<()> = Mutex::new(());
    let _turn = STARTING.lock().unwrap_or_else(PoisonError::into_inner);
    if gtk4::is_initialized() && !gtk4::is_initialized_main_thread() {
        return Err(
            Error::new("GTK runs on another thread already").help("have one test open all windows")
        );
    }
    if !gtk4::is_initialized() {
        // Or C code of other modules would start to read and write numbers with commas.
        gtk4::disable_setlocale();
    }
    gtk4::init().map_err(|_| {
        Error::new("GTK cannot open a display")
            .help("set `DISPLAY`, such as to `:0`, or start the node with `xvfb-run`")
    })
}

fn let_gtk_work() {
    let (context, start) = (glib::MainContext::default(), Instant::now());
    while context.iteration(false) && start.elapsed() < TURN {}
}

/// A GL window may draw next on this thread. GTK's context would be in its way, and GTK would take
/// for granted that it is still current afterwards.
fn release_gl() {
    gdk::GLContext::clear_current();
}

impl<M: Module> Window<M> {
    /// Reads a file of GTK 4, or one of Glade, which it converts. `main` is the id of its window,
    /// which is not shown yet. The window works for as long as the module exists, on or off.
    pub fn load(setup: &mut Setup<M>, file: impl AsRef<Path>, main: &str) -> Result<Self> {
        if setup.priority().level > 0 {
            return Err(Error::new("GTK runs only at priority level 0")
                .help("give this module `PrioritySpec(0, 0)`"));
        }
        start_gtk()?;
        let form = Form::default();
        form.add(file.as_ref())?;
        let main = form.builder.object(main).ok_or_else(|| {
            let ids = form
                .objects()
                .filter(|(_, object)| object.is::<gtk4::Window>())
                .map(|(id, _)| id);
            Error::new(format!(
                "`{}` has no window `{main}`",
                file.as_ref().display()
            ))
            .help(format!(
                "its windows are `{}`",
                Vec::from_iter(ids).join("`, `")
            ))
        })?;
        let (queue, mut due) = (Queue::new(), Instant::now());
        let own = queue.clone();
        setup.callback("window", Trigger::ticker(), move |module, cycle| {
            if cycle.backlog() == 0 && Instant::now() >= due {
                let_gtk_work();
                own.deliver(module, cycle);
                release_gl();
                due = Instant::now() + TURN;
            }
            Ok(())
        });
        Ok(Self { form, main, queue })
    }

    /// Adds the objects of another file.
    pub fn add_file(&self, file: impl AsRef<Path>) -> Result {
        self.form.add(file.as_ref())
    }

    /// A widget or another object, if there is one of that id and type.
    pub fn get<T: IsA<glib::Object>>(&self, id: &str) -> Option<T> {
        self.form.builder.object(id)
    }

    /// Has `handler` called for each such signal, within a step of the clock. Its error is logged,
    /// and stops nothing. An id `regex:PATTERN` means every object whose whole id matches.
    ///
    /// An object or a signal that does not exist gives a warning.
    pub fn connect(
        &self,
        id: &str,
        signal: &str,
        handler: impl Fn(&mut M, &Cycle, &Signal) -> Result + 'static,
    ) -> &Self {
        self.link(id, signal, false, Rc::new(handler))
    }

    /// The same, but it comes after the handlers of [`Self::connect`].
    pub fn connect_after(
        &self,
        id: &str,
        signal: &str,
        handler: impl Fn(&mut M, &Cycle, &Signal) -> Result + 'static,
    ) -> &Self {
        self.link(id, signal, true, Rc::new(handler))
    }

    /// The same, for each `<signal>` of the file that has `name` as its handler.
    pub fn connect_named(
        &self,
        name: &str,
        handler: impl Fn(&mut M, &Cycle, &Signal) -> Result + 'static,
    ) -> &Self {
        let (handler, mut named): (Handler<M>, _) =
            (Rc::new(handler), self.form.handlers.borrow().clone());
        named.retain(|one| one.name == name);
        if named.is_empty() {
            warn!(category: Cnf, "no signal of the window has the handler `{name}`");
        }
        named.iter().fold(self, |window, one| {
            window.link(&one.id, &one.signal, one.after, handler.clone())
        })
    }

    fn link(&self, id: &str, signal: &str, after: bool, handler: Handler<M>) -> &Self {
        let objects = self.form.matching(id);
        if objects.is_empty() {
            warn!(category: Cnf, "the window has no `{id}`, so its signal `{signal}` is not connected");
        }
        for (id, object) in objects {
            if !self
                .queue
                .connect((id.clone(), object.clone()), signal, after, handler.clone())
            {
                warn!(category: Cnf, "`{id}` is a {}, which has no signal `{signal}`", object.type_());
            }
        }
        self
    }

    /// Shows the main window.
    pub fn show(&self) {
        self.main.present();
        release_gl();
    }

    /// Hides it, as the user does by closing it.
    pub fn hide(&self) {
        self.main.set_visible(false);
    }

    /// Shows or hides a widget, or another window.
    pub fn set_visible(&self, id: &str, visible: bool) {
        match self.get::<gtk4::Widget>(id) {
            Some(widget) => widget.set_visible(visible),
            None => warn!(category: Cnf, "the window has no widget `{id}` to show or hide"),
        }
        release_gl();
    }

    /// Takes x and y, and optionally the least width and height: a script's `position-size`.
    ///
    /// A position below 0 and a size of 0 or less are ignored, and so is an empty list.
    pub fn place(&self, position_size: &[i32]) -> Result {
        let (x, y, width, height) = match *position_size {
            [] => return Ok(()),
            [x, y] => (x, y, 0, 0),
            [x, y, width, height] => (x, y, width, height),
            _ => {
                return Err(Error::new(
                    "a window's place is x and y, and optionally its width and height",
                ));
            }
        };
        if width > 0 && height > 0 {
            self.main
                .set_size_request(width.min(32767), height.min(32767));
        }
        if x >= 0 && y >= 0 {
            placing::place(&self.main, x, y);
        }
        Ok(())
    }

    /// Copies the members of `value` to their widgets, without calling handlers. Returns how many it has set.
    pub fn set_values(&self, value: &impl Dco, names: Names<'_>) -> usize {
        self.queue
            .muted(|| binding::set_values(&self.form, value, names))
    }

    /// Copies widgets to their members. Returns how many it has read.
    ///
    /// If a field has a wrong entry, it is marked, the error names it, and `value` stays as it was.
    pub fn get_values<T: Dco>(&self, value: &mut T, names: Names<'_>) -> Result<usize> {
        let mut new = value.clone();
        binding::get_values(&self.form, &mut new, names).inspect(|_| *value = new)
    }

    /// As [`Self::set_values`], for one number, text, enum or boolean. False if that fails.
    pub fn set_value(&self, id: &str, value: &dyn dueca::dco::reflect::Reflect) -> bool {
        self.queue
            .muted(|| binding::set_value(&self.form, id, value, true))
    }

    /// As [`Self::get_values`], for one. False if the widget is missing, or has no choice.
    pub fn get_value(
        &self,
        id: &str,
        value: &mut dyn dueca::dco::reflect::Reflect,
    ) -> Result<bool> {
        binding::get_value(&self.form, id, value, true).map_err(Error::new)
    }

    /// Fills the drop-down of each enum member of `T` with the enum's values.
    ///
    /// A row of `shown` has a member, a value, and the text to show for that; or `None` to leave it out.
    pub fn fill_options<T: Dco>(&self, names: Names<'_>, shown: &[(&str, &str, Option<&str>)]) {
        self.queue
            .muted(|| binding::fill_options(&self.form, &mut T::default(), names, shown));
    }

    /// Replaces the items of a drop-down or a combo box. False, with a warning, if `id` is none.
    pub fn load_choices(
        &self,
        id: &str,
        texts: impl IntoIterator<Item = impl Into<String>>,
    ) -> bool {
        let choices = texts
            .into_iter()
            .map(Into::into)
            .map(|text: String| (text.clone(), text));
        self.queue
            .muted(|| binding::load_choices(&self.form, id, choices.collect(), true))
    }
}
