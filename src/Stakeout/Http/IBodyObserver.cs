namespace Stakeout.Http;

/// <summary>Is shown a body as it passes. No member may throw.</summary>
internal interface IBodyObserver
{
    /// <summary>The reader is waiting for bytes.</summary>
    void OnReading();

    /// <summary>A read returned these bytes, possibly none.</summary>
    void OnBytes(ReadOnlySpan<byte> bytes);

    /// <summary>The body ended, or broke off with an error.</summary>
    void OnEnd(Exception? error);

    /// <summary>The reader let go, whether or not it had reached the end.</summary>
    void OnClosed();
}
