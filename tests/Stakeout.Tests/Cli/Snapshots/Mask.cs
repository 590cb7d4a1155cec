using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>
/// Replaces something that differs from one run to the next. Each mask is as narrow as it can be, and a test asks only
/// for those that it needs, since a snapshot does not guard what is masked.
/// </summary>
internal sealed record Mask(string Pattern, string Replacement)
{
    /// <summary>Lines that the tool adds to standard error only when the machine is slow.</summary>
    public static Mask Progress { get; } =
        new(@"(?m)^((Read|Counted|Deleted|Stored \d+ of) \d+ (run|record|span|trace)s?|Waiting for hooks to .*)\n", "");

    public static Mask Port { get; } = new(@"(?<=127\.0\.0\.1:)\d+", "<port>");

    /// <summary>The time of day with which a server starts a line of its log.</summary>
    public static Mask LogTime { get; } = new(@"(?m)^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?= )", "<now>");

    /// <summary>The id of a run that was recorded during the test, whole or shortened.</summary>
    public static Mask NewRunId { get; } = new(@"(?<=""run_id"": "")[0-9a-f]{32}\b|(?<=stakeout show )[0-9a-f]{14}\b", "<run>");

    /// <summary>The version of the tool, with or without its commit.</summary>
    public static Mask Version { get; } =
        new($@"(?<![\d.]){Regex.Escape(ReadToolVersion())}(\+[0-9a-f]+)?(?![\d.])", "<version>");

    /// <summary>A path in a test's folder, wherever the tool broke it to fit 80 columns.</summary>
    public static Mask PathIn(string folder, string relativePath)
    {
        // On macOS the temporary folder is a link into /private.
        var pattern = $"({AllowLineBreaks("/private")})?{AllowLineBreaks(folder + relativePath)}";
        return new(pattern, "<folder>" + relativePath);
    }

    public string Apply(string text) => Regex.Replace(text, Pattern, Replacement);

    private static string AllowLineBreaks(string path) =>
        string.Join(@"(\n +)?", path.Select(character => Regex.Escape(character.ToString())));

    private static string ReadToolVersion() => FileVersionInfo.GetVersionInfo(Tool.Assembly).ProductVersion.Split('+')[0];
}
