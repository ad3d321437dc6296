//! Models over uncertainty sets, through the macro and the builder.

#![allow(non_snake_case, mixed_script_confusables, confusable_idents)]

mod agreement;
mod maxima;
mod reference;
