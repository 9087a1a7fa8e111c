//! The built `dueca`, used as a user would.

mod borrowing;
mod building;
mod checking;
mod cloning;
mod codegen;
mod dco_tools;
mod demo;
mod install;
mod interruptions;
mod moving_modules;
mod outside_code;
mod platforms;
mod policies;
mod real_projects;
mod releasing;
mod remotes;
mod replaying;
mod running;
mod sandbox;
mod scaffolding;
mod scripts;
mod tutorial;
