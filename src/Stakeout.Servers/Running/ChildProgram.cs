using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Stakeout.Servers.Running;

/// <summary>A program that the tool runs as if it were not there: signals reach it, and the tool outlives them to report its exit code.</summary>
internal sealed class ChildProgram : IDisposable
{
    // The numbers are the same on Linux and macOS.
    private static readonly (PosixSignal Signal, int Number)[] Forwarded =
    [
        (PosixSignal.SIGHUP, 1),
        (PosixSignal.SIGINT, 2),
        (PosixSignal.SIGQUIT, 3),
        (PosixSignal.SIGTERM, 15),
    ];

    private readonly PosixSignalRegistration[] _signals;

    /// <exception cref="UsageException">It cannot be started.</exception>
    public ChildProgram(string[] command, Action<ProcessStartInfo> configure)
    {
        var start = new ProcessStartInfo(OperatingSystem.IsWindows() ? AsWindowsFinds(command[0]) : command[0], command[1..]);
        configure(start);
        _signals =
        [
            .. Forwarded.Select(forwarded =>
                PosixSignalRegistration.Create(forwarded.Signal, context => Forward(context, forwarded.Number))
            ),
        ];
        try
        {
            Process = Process.Start(start)!;
        }
        catch (Exception e) when (e is Win32Exception or InvalidOperationException)
        {
            Array.ForEach(_signals, signal => signal.Dispose());
            throw new UsageException(
                $"'{command[0]}' cannot be started: {(e is Win32Exception system ? Marshal.GetPInvokeErrorMessage(system.NativeErrorCode) : "it has no name")}. Give a program on the PATH, or its path; for a .dll, put dotnet in front."
            );
        }
    }

    public Process Process { get; }

    /// <summary>For <c>dotnet</c>, the assembly or project that it runs. No other argument is used, since any may be a secret.</summary>
    public static string NameOf(string[] command)
    {
        var target =
            Path.GetFileNameWithoutExtension(command[0]) != "dotnet"
                ? command[0]
                : command.FirstOrDefault(word => Path.GetExtension(word) is ".dll" or ".csproj" or ".cs")
                    ?? command.SkipWhile(word => word != "--project").ElementAtOrDefault(1)
                    ?? Environment.CurrentDirectory;
        var name = Path.GetFileName(Path.TrimEndingDirectorySeparator(target));
        return Path.GetExtension(name) is ".dll" or ".csproj" or ".cs" or ".exe"
            ? Path.GetFileNameWithoutExtension(name)
            : name;
    }

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        Process.Dispose();
    }

    // Process.Start tries only .exe, and npx and its kind are .cmd files.
    private static string AsWindowsFinds(string program) =>
        Path.HasExtension(program)
            ? program
            : (Path.GetFileName(program) == program ? Environment.GetEnvironmentVariable("PATH") ?? "" : "")
                .Split(Path.PathSeparator)
                .SelectMany(folder =>
                    (Environment.GetEnvironmentVariable("PATHEXT") ?? ".EXE;.CMD")
                        .Split(';')
                        .Select(extension => Path.Join(folder, program + extension))
                )
                .FirstOrDefault(File.Exists)
                ?? program;

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);

    [DllImport("libc", EntryPoint = "getpgrp")]
    private static extern int OwnGroup();

    [DllImport("libc", EntryPoint = "tcgetpgrp")]
    private static extern int ForegroundGroup(int descriptor);

    private void Forward(PosixSignalContext context, int number)
    {
        context.Cancel = true;

        // A terminal sends Ctrl+C to the child as well, and a second one would tell many programs to quit at once. So does Windows.
        if (
            !OperatingSystem.IsWindows()
            && Process is { HasExited: false } child
            && !(
                context.Signal is PosixSignal.SIGINT or PosixSignal.SIGQUIT
                && Enumerable.Range(0, 3).Any(descriptor => ForegroundGroup(descriptor) == OwnGroup())
            )
        )
        {
            _ = Kill(child.Id, number);
        }
    }
}
