//! One suite of behaviour, run on every backend that is compiled in.

mod conic;
mod custom;
mod input;
mod integer;
mod limits;
mod linear;
mod numerics;
mod session;
mod support;
