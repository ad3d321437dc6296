//! Each mistake in a model gives one compile error, at the user's token, that names the fix.

#[test]
fn compile_errors() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/cases/*.rs");
}
