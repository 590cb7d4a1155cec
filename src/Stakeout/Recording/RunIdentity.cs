namespace Stakeout.Recording;

/// <summary>The conversation and the user that a run belongs to.</summary>
internal readonly record struct RunIdentity(string? ThreadId, string? UserId)
{
    /// <summary>
    /// What a new run inherits: each id from the nearest thread scope that gives it, or else from the nearest run.
    /// </summary>
    public static RunIdentity InheritedFrom(AmbientScope? innermost)
    {
        RunIdentity found = default;
        for (var scope = innermost; scope is not null; scope = scope.Outer)
        {
            switch (scope)
            {
                case LiveOperation operation:
                    return found.Or(operation.Run.ThreadId, operation.Run.UserId);
                case ThreadScope thread:
                    found = found.Or(thread.ThreadId, thread.UserId);
                    break;
            }
        }

        return found;
    }

    private RunIdentity Or(string? threadId, string? userId) => new(ThreadId ?? threadId, UserId ?? userId);
}
