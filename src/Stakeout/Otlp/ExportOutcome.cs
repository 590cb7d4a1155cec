namespace Stakeout.Otlp;

/// <summary>How one request to an OTLP endpoint ended.</summary>
internal abstract record ExportOutcome
{
    private ExportOutcome() { }

    /// <summary>The endpoint took the request.</summary>
    /// <param name="PartialRejection">What it said of spans that it did not keep, if there were any.</param>
    public sealed record Taken(string? PartialRejection) : ExportOutcome;

    /// <summary>It will not take this request, by the protocol. Whether it would take any other is not yet known.</summary>
    /// <param name="Answer">What it said.</param>
    /// <param name="IsTooLarge">It may take a smaller one.</param>
    public sealed record Refused(string Answer, bool IsTooLarge = false) : ExportOutcome;

    /// <summary>Either the key is wrong, or a firewall dislikes the request's content or size.</summary>
    /// <param name="Answer">What it said.</param>
    public sealed record Forbidden(string Answer) : ExportOutcome;

    /// <summary>The request is to be tried again. The error's type tells delivery how.</summary>
    public sealed record Failed(Exception Error) : ExportOutcome;
}
