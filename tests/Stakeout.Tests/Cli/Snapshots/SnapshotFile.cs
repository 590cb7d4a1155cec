namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>
/// The files in Expected/, which hold what users see and what their scripts parse.
/// After a change that is meant, rewrite them and review the diff:
/// <c>STAKEOUT_TEST_WRITE_SNAPSHOTS=1 dotnet test --filter Cli.Snapshots</c>.
/// </summary>
internal static class SnapshotFile
{
    private const string WriteVariable = "STAKEOUT_TEST_WRITE_SNAPSHOTS";
    private const int LinesShown = 5;
    private const int ColumnsShown = 160;

    private static readonly string Folder = Path.Join(
        Repository.Root,
        "tests",
        "Stakeout.Tests",
        "Cli",
        "Snapshots",
        "Expected"
    );

    public static bool IsRewriting => Environment.GetEnvironmentVariable(WriteVariable) == "1";

    public static IEnumerable<string> LinesOfAll() => Directory.GetFiles(Folder, "*.txt").SelectMany(File.ReadLines);

    public static void Verify(string name, string actual)
    {
        var path = Path.Join(Folder, $"{name}.txt");
        if (IsRewriting)
        {
            File.WriteAllText(path, actual);
            return;
        }

        Assert.True(File.Exists(path), $"There is no snapshot {name}.txt. Write it with {WriteVariable}=1.");
        var expected = File.ReadAllText(path);
        if (expected != actual)
        {
            Assert.Fail(DescribeDifference(name, expected.Split('\n'), actual.Split('\n')));
        }
    }

    private static string DescribeDifference(string name, string[] expected, string[] actual)
    {
        var sameLines = expected.AsSpan().CommonPrefixLength(actual);
        var command = actual.Take(sameLines + 1).LastOrDefault(line => line.StartsWith('$'));

        // A line of an export is long, and may differ only near its end.
        var firstExpected = expected.ElementAtOrDefault(sameLines);
        var firstActual = actual.ElementAtOrDefault(sameLines);
        var sameColumns = firstExpected.AsSpan().CommonPrefixLength(firstActual);
        var firstColumnShown = Math.Max(0, sameColumns - (ColumnsShown / 2));

        return $"""
            {name}.txt differs at line {sameLines + 1}, column {sameColumns + 1}, under: {command}
            Expected:
            {Excerpt(expected, sameLines, firstColumnShown)}
            Actual:
            {Excerpt(actual, sameLines, firstColumnShown)}
            If the change is meant, rewrite the snapshots with {WriteVariable}=1.
            """;
    }

    private static string Excerpt(string[] lines, int firstLine, int firstColumn)
    {
        var shown = lines
            .Skip(firstLine)
            .Take(LinesShown)
            .Select(line => "  | " + string.Concat(line.Skip(firstColumn).Take(ColumnsShown)));
        return string.Join('\n', shown);
    }
}
