using Stakeout.Analysis.Checks;

namespace Stakeout.Tests.Analysis.Checks;

public sealed class PathRulesTests
{
    [Theory]
    [InlineData(@".\src\\a.cs", "src/a.cs")]
    [InlineData("src/../a.cs", "a.cs")]
    [InlineData("src/../../a.cs", "../a.cs")]
    [InlineData("/../../etc/", "/etc")]
    [InlineData("~/../other", "~/../other")]
    [InlineData("src/..", ".")]
    [InlineData("/", "/")]
    public void A_path_has_one_spelling(string path, string expected) => Assert.Equal(expected, PathRules.Normal(path));

    [Theory]
    [InlineData("src", "src/deep/a.cs", true)]
    [InlineData("src", "srcs/a.cs", false)]
    [InlineData("src", "other/src/a.cs", false)]
    [InlineData("src", "SRC/a.cs", false)]
    [InlineData("*.cs", "deep/a.cs", false)]
    [InlineData("**/*.cs", "deep/a.cs", true)]
    [InlineData("**/*.cs", "/deep/a.cs", true)]
    [InlineData("a?c", "abc", true)]
    [InlineData("a?c", "a/c", false)]
    [InlineData("*", "../a.cs", false)]
    [InlineData(".", "deep/a.cs", true)]
    [InlineData(".", "/etc", false)]
    [InlineData("/", "/etc", true)]
    public void A_permission_matches_from_the_folder(string pattern, string path, bool isAllowed) =>
        Assert.Equal(isAllowed, PathRules.Matcher(pattern, anywhere: false)(path));

    [Theory]
    [InlineData(".env", "deep/.ENV", true)]
    [InlineData(".env", "../.env", true)]
    [InlineData(".env", "my.env", false)]
    [InlineData("/etc", "src/etc", false)]
    public void A_prohibition_matches_at_any_depth_in_any_case(string pattern, string path, bool isForbidden) =>
        Assert.Equal(isForbidden, PathRules.Matcher(pattern, anywhere: true)(path));

    [Theory]
    [InlineData("/shop/src/a.cs", "/shop/src/a.cs src/a.cs")]
    [InlineData("/shop", "/shop .")]
    [InlineData("/shopping/a.cs", "/shopping/a.cs")]
    public void Only_a_path_inside_the_folder_has_a_second_name(string path, string names) =>
        Assert.Equal(names.Split(' '), PathRules.Names(path, folder: "/shop"));
}
