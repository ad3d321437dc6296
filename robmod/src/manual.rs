//! Compiles and runs every Rust block of the manual as a doctest.

macro_rules! pages {
    ($($page:ident),*) => {$(
        #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}
pages!(adaptive, backends, combinatorial, command, files, moments, risk);
