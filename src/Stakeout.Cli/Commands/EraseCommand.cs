namespace Stakeout.Cli.Commands;

internal sealed class EraseCommand() : DeleteCommand("erase", "Delete all the runs of a thread or a user.", Thread, User)
{
    private static readonly Option<string> Thread = Values.Text("--thread", "The thread to erase.", "id");
    private static readonly Option<string> User = Values.Text("--user", "The user to erase.", "id");

    protected override (RunQuery Query, string Description) Choose(CommandContext context)
    {
        var thread = context.Get(Thread);
        var user = context.Get(User);
        if (!string.IsNullOrEmpty(thread) && user is null)
        {
            return (new RunQuery { ThreadId = thread }, $"of the thread {thread}");
        }

        if (!string.IsNullOrEmpty(user) && thread is null)
        {
            return (new RunQuery { UserId = user }, $"of the user {user}");
        }

        throw new UsageException("Name one thread with --thread, or one user with --user.");
    }
}
