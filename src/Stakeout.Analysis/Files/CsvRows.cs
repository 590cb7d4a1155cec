using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Analysis.Files;

/// <summary>
/// Runs and steps as rows of one table, under the stores' column names. A run's totals have columns of their own, so no sum
/// counts twice.
/// </summary>
internal static class CsvRows
{
    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'";

    private static readonly string[] LeadingNames =
    [
        "run_id",
        "graph_id",
        "thread_id",
        "user_id",
        "step_id",
        "parent_step_id",
        "kind",
        "name",
    ];

    // A store keeps these with the run only, but a row must stand alone.
    private static readonly Column<StepRecord>[] RunColumnsOfStep =
    [
        new("graph_id", ColumnType.Text, step => step.RunName),
        new("thread_id", ColumnType.Text, step => step.ThreadId),
        new("user_id", ColumnType.Text, step => step.UserId),
    ];

    private static readonly Dictionary<string, Column<RunRecord>> RunColumns = Columns
        .Run.Concat(Columns.Totals.Of((RunRecord run) => run.Totals))
        .ToDictionary(column => column.Name);

    private static readonly Dictionary<string, Column<StepRecord>> StepColumns = Columns
        .Step.Concat(RunColumnsOfStep)
        .ToDictionary(column => column.Name);

    // Columns that came after the first release go last, since a reader may go by position.
    private static readonly string[] LaterNames = ["environment", "release"];

    private static readonly string[] Names =
    [
        .. LeadingNames.Union(RunColumns.Keys).Union(StepColumns.Keys).Except(LaterNames),
        .. LaterNames,
    ];

    public static string Header => "type," + string.Join(',', Names);

    public static string Of(MonitorRecord record) =>
        ExportedRecord.Normal(record) switch
        {
            RunRecord run => Row("run", RunColumns, run),
            StepRecord step => Row("step", StepColumns, step),
            _ => throw new ArgumentException("Only runs and steps have rows.", nameof(record)),
        };

    private static string Row<T>(string type, Dictionary<string, Column<T>> columns, T record)
    {
        var cells = Names.Select(name => Cell(columns.GetValueOrDefault(name)?.Get(record)));
        return $"{type},{string.Join(',', cells)}";
    }

    private static string Cell(object? value) =>
        value switch
        {
            string text => TextCell(Format.Visible(text)),
            true => "true",
            false => "false",
            DateTimeOffset time => time.UtcDateTime.ToString(TimeFormat, CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    private static string TextCell(string text)
    {
        // A spreadsheet runs a cell that starts like a formula, even a quoted one; after an apostrophe it is text.
        if (StartsLikeFormula(text))
        {
            text = "'" + text;
        }

        if (!text.AsSpan().ContainsAny(",;\"\n\t"))
        {
            return text;
        }

        var escaped = text.Replace("\"", "\"\"", StringComparison.Ordinal);
        return $"\"{escaped}\"";
    }

    private static bool StartsLikeFormula(string text) =>
        text.StartsWith('\t') || text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..];
}
