//! Checking what the scripts describe. All faults are reported at once, before any module is made.

mod builtin;
mod dco_objects;
mod description;
mod frozen;
mod modules;
mod objects;

use std::collections::BTreeSet;

#[cfg(feature = "cluster")]
pub(crate) use self::builtin::Link;
pub(crate) use self::builtin::{BUILTINS, DUSIME, Settings, dusime};
pub(crate) use self::dco_objects::add_dco_objects;
pub(crate) use self::description::Description;
pub(crate) use self::frozen::write_frozen;
pub(crate) use self::objects::class_names;
use self::objects::{Made, Objects};
use dueca::host::{ErrorExt, Factory, RegisteredTypes};
use dueca::{Error, Result};

/// A description without faults.
#[derive(Default)]
pub(crate) struct Plan {
    /// The modules are in the order of creation. The flag says whether one replaces an existing module.
    pub(crate) modules: Vec<(Factory, bool)>,
    pub(crate) warnings: Vec<String>,
}

impl Description {
    /// Returns the number of this node and the count of all nodes. If those have a fault, the node is
    /// taken to run alone.
    pub(crate) fn node(&self, registry: &RegisteredTypes) -> (u8, u8) {
        let mut objects = Objects::new(self, registry, Settings::default());
        objects.make_only("ObjectManager");
        let node = objects.settings.node;
        if objects.errors.is_empty() {
            (node.number, node.node_count)
        } else {
            (0, 1)
        }
    }
}

/// What the scripts so far have made.
pub(crate) struct Configuration<'a> {
    registry: &'a RegisteredTypes,
    pub(crate) settings: Settings,
    made: Made,
}

impl<'a> Configuration<'a> {
    pub(crate) fn new(registry: &'a RegisteredTypes) -> Self {
        Self {
            registry,
            settings: Settings::default(),
            made: Made::new(),
        }
    }

    /// Takes the first scripts, or a further one. After an error the settings are as they were.
    pub(crate) fn take(&mut self, mut description: Description) -> Result<Plan> {
        let mistakes = std::mem::take(&mut description.mistakes);
        let mut objects = Objects::new(&description, self.registry, self.settings.clone());
        objects.make_all(&self.made);
        let mut left_out = BTreeSet::new();
        let mut modules =
            modules::configure(&description, self.registry, &mut objects, &mut left_out);
        modules.sort_by(|(a, _), (b, _)| a.spec.entity.cmp(&b.spec.entity));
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
        let is_empty_simulation =
            modules.is_empty() && !self.settings.is_fixed && self.settings.node.node_count == 1;
        if is_empty_simulation && let Some((name, _)) = self.registry.modules.first() {
            let script = description.language.model_script();
            warnings.push(format!("the scripts create no module; put one, such as `{name}`, in an entity in `{script}`"));
        }
        self.settings.is_fixed = true;
        Ok(Plan { modules, warnings })
    }
}
