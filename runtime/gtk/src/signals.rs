//! From a widget's signal to a module's method.
//!
//! A signal may come while any module of the level is running, so it waits in a queue until its
//! own module is free.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use dueca::prelude::*;
use gtk4::glib::subclass::SignalId;
use gtk4::glib::{self, Value};
use gtk4::prelude::*;

/// A signal that a widget has given.
#[derive(Debug)]
pub struct Signal {
    id: String,
    values: Vec<Value>,
}

impl Signal {
    /// Returns the id of the widget, for a handler that serves several widgets.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// An argument, if it has that type. Number 0 is the widget itself.
    pub fn argument<T: for<'a> glib::value::FromValue<'a>>(&self, number: usize) -> Option<T> {
        self.values.get(number)?.get().ok()
    }
}

pub(crate) type Handler<M> = Rc<dyn Fn(&mut M, &Cycle, &Signal) -> Result>;

pub(crate) struct Queue<M> {
    waiting: RefCell<VecDeque<(Handler<M>, Signal)>>,
    /// While the module itself sets widgets.
    is_muted: Cell<bool>,
}

impl<M: 'static> Queue<M> {
    pub(crate) fn new() -> Rc<Self> {
        Rc::new(Self {
            waiting: RefCell::default(),
            is_muted: false.into(),
        })
    }

    /// False if the object has no such signal.
    pub(crate) fn connect(
        self: &Rc<Self>,
        (id, object): (String, glib::Object),
        name: &str,
        after: bool,
        handler: Handler<M>,
    ) -> bool {
        let Some((signal, detail)) = SignalId::parse_name(name, object.type_(), true) else {
            return false;
        };
        let (queue, answer) = (Rc::downgrade(self), signal.query().return_type().type_());
        object.connect_local_id(signal, detail, after, move |values| {
            if let Some(queue) = queue.upgrade().filter(|queue| !queue.is_muted.get()) {
                queue.waiting.borrow_mut().push_back((
                    handler.clone(),
                    Signal {
                        id: id.clone(),
                        values: values.to_vec(),
                    },
                ));
            }
            // Zero or false, which lets GTK go on as if there were no handler.
            (answer != glib::Type::UNIT).then(|| Value::from_type(answer))
        });
        true
    }

    pub(crate) fn muted<R>(&self, work: impl FnOnce() -> R) -> R {
        let before = self.is_muted.replace(true);
        let outcome = work();
        self.is_muted.set(before);
        outcome
    }

    pub(crate) fn deliver(&self, module: &mut M, cycle: &Cycle) {
        for (handler, signal) in self.waiting.take() {
            // A slip of the user's must not stop the module.
            if let Err(error) = handler(module, cycle, &signal) {
                warn!("`{}`: {error}", signal.id);
            }
        }
    }
}
