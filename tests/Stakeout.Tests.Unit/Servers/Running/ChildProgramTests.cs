using Stakeout.Servers.Running;

namespace Stakeout.Tests.Servers.Running;

public sealed class ChildProgramTests
{
    [Theory]
    [InlineData("node server.js --token secret", "node")]
    [InlineData("bin/My.App", "My.App")]
    [InlineData("bin/My.App.exe", "My.App")]
    [InlineData("python tool.dll", "python")]
    public void A_program_is_named_by_its_file(string command, string name) =>
        Assert.Equal(name, ChildProgram.NameOf(command.Split(' ')));

    [Theory]
    [InlineData("dotnet bin/My.App.dll secret", "My.App")]
    [InlineData("/usr/bin/dotnet exec App.dll", "App")]
    [InlineData("dotnet.exe run app.cs", "app")]
    [InlineData("dotnet run --project src/My.App/My.App.csproj", "My.App")]
    [InlineData("dotnet run --project src/My.App/", "My.App")]
    public void Dotnet_is_named_by_what_it_runs(string command, string name) =>
        Assert.Equal(name, ChildProgram.NameOf(command.Split(' ')));

    [Theory]
    [InlineData("dotnet run -- secret")]
    [InlineData("dotnet run --project")]
    public void Dotnet_without_a_target_is_named_by_the_current_folder(string command) =>
        Assert.Equal(Path.GetFileName(Environment.CurrentDirectory), ChildProgram.NameOf(command.Split(' ')));
}
