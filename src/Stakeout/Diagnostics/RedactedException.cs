using Stakeout.Privacy;

namespace Stakeout.Diagnostics;

/// <summary>What a logger gets in place of an exception, whose messages, data and inner exceptions may hold secrets.</summary>
internal sealed class RedactedException : Exception
{
    private readonly string _text;

    public RedactedException(Exception cause, ContentSanitizer sanitizer)
    {
        var failure = Failure.From(cause);
        Message = sanitizer.Error($"{failure.Type}: {failure.Message}")!;

        // Not the exception's own StackTrace or ToString: they can be overridden, and a long message would push the frames
        // past the limit on a text's length.
        StackTrace = sanitizer.Error(Frames(cause));
        _text = $"{Message}{Environment.NewLine}{StackTrace}".TrimEnd();
    }

    public override string Message { get; }

    public override string? StackTrace { get; }

    public override string ToString() => _text;

    /// <summary>The frames of the exception and of those that caused it, innermost first.</summary>
    private static string Frames(Exception cause)
    {
        List<string> stacks = [];
        for (var exception = cause; exception is not null; exception = exception.InnerException)
        {
            var frames = new System.Diagnostics.StackTrace(exception, fNeedFileInfo: true).ToString().TrimEnd();
            if (frames.Length > 0)
            {
                stacks.Insert(0, frames);
            }
        }

        return string.Join($"{Environment.NewLine}   --- End of inner exception ---{Environment.NewLine}", stacks);
    }
}
