namespace Stakeout.Benchmarks;

/// <summary>Prints each figure beside its target, as the rows of a Markdown table.</summary>
internal static class Table
{
    public static void PrintHeader() =>
        Console.WriteLine("| What | Stakeout | Other side | Ratio | Target | |\n|---|--:|--:|--:|---|---|");

    public static void AtMost(double target, string what, string unit, double ours, double theirs) =>
        Row(what, unit, ours, theirs, $"≤ {target}", ours / theirs <= target && theirs > 0);

    public static void AtLeast(double target, string what, string unit, double ours, double theirs) =>
        Row(what, unit, ours, theirs, $"≥ {target}", ours / theirs >= target);

    public static void WithinAndAtMost(double milliseconds, double ratio, string what, double ours, double theirs) =>
        Row(what, "ms", ours, theirs, $"≤ {milliseconds} ms, ≤ {ratio}", ours <= milliseconds && ours / theirs <= ratio);

    public static void Within(double milliseconds, string what, double ours) =>
        Console.WriteLine(
            $"| {what} | {Number(ours)} ms | | | ≤ {Number(milliseconds)} ms | {Verdict(ours <= milliseconds)} |"
        );

    /// <summary>Explains the row above.</summary>
    public static void Pauses(double ours, double theirs) =>
        Console.WriteLine($"| … of which collection pauses | {Number(ours)} µs | {Number(theirs)} µs | | | |");

    public static void NoBytes(string what, double ours) =>
        Console.WriteLine($"| {what} | {ours:0.#} B | | | 0 B | {Verdict(ours < 1)} |");

    public static double Median(this IEnumerable<double> values)
    {
        var sorted = values.Order().ToArray();
        return sorted[sorted.Length / 2];
    }

    private static void Row(string what, string unit, double ours, double theirs, string target, bool isMet)
    {
        var figures = $"{Number(ours)} {unit} | {Number(theirs)} {unit} | {ours / theirs:0.000}";
        Console.WriteLine($"| {what} | {figures} | {target} | {Verdict(isMet)} |");
    }

    private static string Verdict(bool isMet) => isMet ? "met" : "missed";

    private static string Number(double value) =>
        Math.Abs(value) switch
        {
            >= 100 => $"{value:#,0}",
            >= 10 => $"{value:0.0}",
            _ => $"{value:0.00}",
        };
}
