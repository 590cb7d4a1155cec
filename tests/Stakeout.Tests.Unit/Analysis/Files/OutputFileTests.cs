using Stakeout.Analysis.Files;

namespace Stakeout.Tests.Analysis.Files;

public sealed class OutputFileTests : IDisposable
{
    private readonly TempText _file = new("old");

    [Fact]
    public async Task A_write_that_fails_leaves_the_folder_as_it_was()
    {
        await Assert.ThrowsAsync<TimeoutException>(() => OutputFile.ReplaceAsync(_file.Path, FailHalfWay));

        Assert.Equal("old", File.ReadAllText(_file.Path));
        Assert.Equal([_file.Path], Directory.GetFiles(_file.Folder));

        static Task FailHalfWay(Stream output)
        {
            output.Write("half"u8);
            throw new TimeoutException();
        }
    }

    [Fact]
    public void A_database_is_never_replaced()
    {
        File.WriteAllText(_file.Path, "SQLite format 3\0");

        Assert.Contains("is a database", Assert.Throws<IOException>(() => OutputFile.Replace(_file.Path, "new")).Message);
    }

    [Fact]
    public Task A_missing_folder_is_refused() =>
        Assert.ThrowsAsync<DirectoryNotFoundException>(() =>
            OutputFile.ReplaceAsync(Path.Join(_file.Folder, "gone", "out.json"), _ => Task.CompletedTask)
        );

    [Fact]
    public void Permissions_are_kept()
    {
        if (OperatingSystem.IsWindows())
        {
            Assert.Skip("Windows has no file modes.");
            return;
        }

        const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        File.SetUnixFileMode(_file.Path, OwnerOnly);

        OutputFile.Replace(_file.Path, "new");

        Assert.Equal(OwnerOnly, File.GetUnixFileMode(_file.Path));
    }

    [Fact]
    public void A_link_is_written_through()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Making a link needs a privilege on Windows.");
        var link = File.CreateSymbolicLink(Path.Join(_file.Folder, "link"), _file.Path);

        OutputFile.Replace(link.FullName, "new");

        Assert.Equal("new", File.ReadAllText(_file.Path));
    }

    public void Dispose() => _file.Dispose();
}
