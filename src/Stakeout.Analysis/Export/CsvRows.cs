using System.Globalization;
using Stakeout.Storage;

namespace Stakeout.Analysis.Export;

/// <summary>Runs and steps as rows of one table, under the stores' column names. A run's totals have columns of their own, so no sum counts twice.</summary>
internal static class CsvRows
{
    private static readonly Dictionary<string, Column<RunRecord>> OfRun = Columns
        .Run.Concat(Columns.Totals.Of((RunRecord run) => run.Totals))
        .ToDictionary(column => column.Name);

    private static readonly Dictionary<string, Column<StepRecord>> OfStep = Columns
        .Step.Concat([
            new("graph_id", ColumnType.Text, step => step.RunName),
            new("thread_id", ColumnType.Text, step => step.ThreadId),
            new("user_id", ColumnType.Text, step => step.UserId),
        ])
        .ToDictionary(column => column.Name);

    private static readonly string[] Names =
    [
        .. new[] { "run_id", "graph_id", "thread_id", "user_id", "step_id", "parent_step_id", "kind", "name" }
            .Union(OfRun.Keys)
            .Union(OfStep.Keys),
    ];

    public static string Header => "type," + string.Join(',', Names);

    public static string Of(MonitorRecord record) =>
        ExportedRecord.Normal(record) is var normal && normal is RunRecord run
            ? Row("run", OfRun, run)
            : Row("step", OfStep, (StepRecord)normal);

    private static string Row<T>(string type, Dictionary<string, Column<T>> columns, T record) =>
        $"{type},{string.Join(',', Names.Select(name => Cell(columns.GetValueOrDefault(name)?.Get(record))))}";

    private static string Cell(object? value) =>
        value switch
        {
            string text => Text(Format.Visible(text)),
            bool flag => flag ? "true" : "false",
            DateTimeOffset time => time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
        };

    // A spreadsheet runs a cell that starts like a formula, even a quoted one; after an apostrophe it is text.
    private static string Text(string text)
    {
        text =
            text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@' or '＝' or '＋' or '－' or '＠', ..] || text is ['\t', ..]
                ? "'" + text
                : text;
        return text.AsSpan().ContainsAny(",;\"\n\t") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
