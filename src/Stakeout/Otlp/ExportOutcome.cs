namespace Stakeout.Otlp;

/// <summary>How one request to an OTLP endpoint ended.</summary>
internal abstract record ExportOutcome
{
    private ExportOutcome() { }

    /// <summary>The endpoint took the request.</summary>
    /// <param name="PartialRejection">What it said of spans that it did not keep, if there were any.</param>
    public sealed record Taken(string? PartialRejection) : ExportOutcome;

    /// <summary>The endpoint may take a smaller request.</summary>
    public sealed record TooLarge(RecordRejectedException Error) : ExportOutcome;

    /// <summary>The error's type says whether the records or the endpoint are at fault.</summary>
    public sealed record Failed(Exception Error) : ExportOutcome;

    /// <summary>The request could not be made, or its answer not understood. The records may or may not be at fault.</summary>
    public sealed record Unclear(string Reason) : ExportOutcome;
}
