//! The built `dueca`, used as a user would.

mod borrowing;
mod building;
mod checking;
mod cloning;
mod codegen;
mod dco_tools;
mod demo;
mod inspecting;
mod install;
mod interruptions;
mod lab;
mod logging;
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
mod scheme;
mod scripts;
mod tutorial;
