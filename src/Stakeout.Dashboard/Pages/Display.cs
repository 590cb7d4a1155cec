using System.Globalization;
using Stakeout.Analysis;
using Stakeout.Privacy;

namespace Stakeout.Dashboard.Pages;

/// <summary>Words, figures and CSS classes that several pages show alike. Null leaves a note or an attribute out.</summary>
internal static class Display
{
    private const int MaxLineChars = 120;

    // The style sheet has a class for each depth up to this one.
    private const int MaxIndent = 8;

    /// <summary>For SVG, whatever the app's culture.</summary>
    public static string Number(double number) => number.ToString("0.###", CultureInfo.InvariantCulture);

    /// <summary>Recorded text, cut to a length and with its control characters spelled out.</summary>
    public static string Text(string text, int maxChars) => Format.Visible(SafeText.Cut(text, maxChars));

    /// <summary>As much of a text as fits in a table's row.</summary>
    public static string Line(string? text) => Format.Excerpt(text ?? "", MaxLineChars);

    public static string Indent(int depth) => $"d{Math.Min(depth, MaxIndent)}";

    public static string Tokens(RunTotals totals) => Format.Count(TokenUsage.Sum(totals.InputTokens, totals.OutputTokens));

    public static string? Cached(RunTotals totals) =>
        totals.CacheReadTokens > 0 ? $"{Format.Count(totals.CacheReadTokens)} cached" : null;

    public static string? Unpriced(RunTotals totals) =>
        totals.UnpricedCalls > 0 ? Format.Many(totals.UnpricedCalls, "unpriced call") : null;

    public static string? CostOfModelCalls(RunTotals totals) => totals.ModelCalls > 0 ? Format.Cost(totals) : null;

    public static string ErrorRate(StatsRow row) => Format.Percent((double)row.Errors / row.Count);

    public static string NameOf(RunRecord run) => run.RunName.Length > 0 ? run.RunName : run.RunId;

    /// <summary>What best tells a run from others of its name: its error, else what it was asked, else its id.</summary>
    public static string GistOf(RunRecord run) =>
        run switch
        {
            { Error: { } error } => Line(error),
            { InputsJson: ['"', ..] question } => Line(Format.Value(question)),
            _ => Line(Labels.ShortId(run.RunId)),
        };

    public static string StyleOfGist(RunRecord run) => run.Error is null ? "muted" : "bad";

    /// <summary>A role may be any text, and only known ones become a class.</summary>
    public static string StyleOf(RecordedMessage message) =>
        message.Role is Roles.User or Roles.Assistant or Roles.Tool ? message.Role : Roles.System;
}
