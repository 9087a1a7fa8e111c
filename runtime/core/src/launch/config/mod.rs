//! Checking what the scripts describe. All faults are reported at once, before any module is made.

mod builtin;
mod description;
mod frozen;
mod modules;
mod objects;

use std::collections::BTreeSet;

#[cfg(feature = "cluster")]
pub(super) use self::builtin::Link;
pub(super) use self::builtin::{BUILTINS, DUSIME, Settings, dusime};
pub(super) use self::description::Description;
pub(super) use self::frozen::write_frozen;
pub(super) use self::objects::class_names;
use self::objects::{Made, Objects};
use crate::module::{Factory, Registry};
use crate::{Error, Result};

/// A description without faults.
#[derive(Default)]
pub(super) struct Plan {
    /// In the order of creation, each with whether it takes the place of one that exists.
    pub(super) modules: Vec<(Factory, bool)>,
    pub(super) warnings: Vec<String>,
}

impl Plan {
    pub(super) fn extend(&mut self, later: Self) {
        self.modules.extend(later.modules);
        self.warnings.extend(later.warnings);
    }
}

impl Description {
    /// The number of this node, and of all. If they cannot be, it is taken to be alone.
    pub(super) fn node(&self, registry: &Registry) -> (u8, u8) {
        let mut objects = Objects::new(self, registry, Settings::default());
        objects.make_only("ObjectManager");
        let config = objects.settings.config;
        if objects.errors.is_empty() {
            (config.number, config.node_count)
        } else {
            (0, 1)
        }
    }
}

/// What the scripts so far have made.
pub(super) struct Configuration<'a> {
    registry: &'a Registry,
    pub(super) settings: Settings,
    made: Made,
}

impl<'a> Configuration<'a> {
    pub(super) fn new(registry: &'a Registry) -> Self {
        Self {
            registry,
            settings: Settings::default(),
            made: Made::new(),
        }
    }

    /// Takes the first scripts, or a further one. After an error the settings are as they were.
    pub(super) fn take(&mut self, mut description: Description) -> Result<Plan> {
        let mistakes = std::mem::take(&mut description.mistakes);
        let mut objects = Objects::new(&description, self.registry, self.settings.clone());
        objects.make_all(&self.made);
        let mut left_out = BTreeSet::new();
        let mut modules =
            modules::configure(&description, self.registry, &mut objects, &mut left_out);
        modules.sort_by(|(a, _), (b, _)| a.recipe.entity.cmp(&b.recipe.entity));
        self.made = objects.made();
        let Objects {
            settings,
            errors,
            mut warnings,
            ..
        } = objects;
        Error::all(errors.into_iter().chain(mistakes)).map_err(Error::in_order_of_place)?;
        self.settings = settings;

        if !left_out.is_empty() {
            let names = Vec::from_iter(left_out).join("`, `");
            warnings.push(format!(
                "running without DUECA's `{names}`, which this runtime does not provide"
            ));
        }
        if let Some((name, _)) = self.registry.modules.first().filter(|_| {
            modules.is_empty() && !self.settings.is_fixed && self.settings.config.node_count == 1
        }) {
            let script = description.language.model_script();
            warnings.push(format!("the scripts create no module; put one, such as `{name}`, in an entity in `{script}`"));
        }
        self.settings.is_fixed = true;
        Ok(Plan { modules, warnings })
    }
}
