using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;
using Stakeout.Privacy;

namespace Stakeout.Tracing;

/// <summary>
/// Counts and logs what went wrong inside Stakeout: redacted, at most once a minute for each kind of fault, and from the
/// background, since a logger may block or throw.
/// </summary>
internal sealed partial class Faults(ILogger logger, ContentShaper shaper, TimeProvider time)
{
    private const int MaxKinds = 256;
    private static readonly TimeSpan QuietPeriod = TimeSpan.FromMinutes(1);

    private readonly Dictionary<string, (long LoggedAt, int Held)> _kinds = [];
    private readonly ConcurrentQueue<(LogLevel Level, string Message)> _unwritten = new();
    private long _count, _writingSince;
    private Task _writing = Task.CompletedTask;

    public long Count => Interlocked.Read(ref _count);

    /// <summary>Logs "Stakeout could not {what}".</summary>
    public void Report(string what, Exception? cause = null)
    {
        Interlocked.Increment(ref _count);
        Log(LogLevel.Warning, what, () => $"Stakeout could not {what}. {Describe(cause)}".TrimEnd());
    }

    public void Guard(string what, Action action)
    {
        try
        {
            action();
        }
        catch (Exception e)
        {
            Report(what, e);
        }
    }

    /// <summary>Logs unless a message of this kind was logged within the last minute.</summary>
    public void Log(LogLevel level, string kind, Func<string> message)
    {
        int held;
        lock (_kinds)
        {
            kind = _kinds.Count < MaxKinds || _kinds.ContainsKey(kind) ? kind : "";
            if (_kinds.TryGetValue(kind, out var last) && time.GetElapsedTime(last.LoggedAt) < QuietPeriod)
            {
                _kinds[kind] = last with { Held = last.Held + 1 };
                return;
            }

            (held, _kinds[kind]) = (last.Held, (time.GetTimestamp(), 0));
        }

        if (_unwritten.Count < MaxKinds)
        {
            _unwritten.Enqueue((level, held == 0 ? message() : $"{message()} ({held} more like this since it was last logged.)"));
        }
    }

    /// <summary>The exception's type and messages, redacted. The exception itself never goes to a logger, since it may hold secrets.</summary>
    public string? Describe(Exception? cause)
    {
        if (cause is null)
        {
            return null;
        }

        var (outer, root) = (Failure.From(cause).Message, Failure.From(cause.InnerException is null ? cause : cause.GetBaseException()).Message ?? "");
        var text = outer?.Contains(root, StringComparison.Ordinal) == true ? outer : $"{outer} ({root})";
        return shaper.Error(cause is SinkException ? outer : $"{cause.GetType().Name}: {text}");
    }

    /// <summary>Writes on another thread, and waits only so long, since a logger that blocks must not stop delivery.</summary>
    public void WriteLogsAside(TimeSpan wait)
    {
        if (!_unwritten.IsEmpty && _writing.IsCompleted)
        {
            (_writing, _writingSince) = (Task.Factory.StartNew(WriteLogs, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default), Environment.TickCount64);
        }

        _writing.Wait((int)Math.Max(0, wait.TotalMilliseconds - (Environment.TickCount64 - _writingSince)));
    }

    public void WriteLogs()
    {
        while (_unwritten.TryDequeue(out var entry))
        {
            try
            {
                var message = shaper.Error(entry.Message)!;
                Write(logger, entry.Level, message);
            }
            catch (Exception)
            {
                Interlocked.Increment(ref _count);
            }
        }
    }

    [LoggerMessage(EventId = 1, EventName = "Stakeout", Message = "{Message}")]
    private static partial void Write(ILogger logger, LogLevel level, string message);
}
